// Google Benchmark cases for the hash table, the packed list and the sorted set's tree. Items are
// picked at random, so the larger sizes show the cost of cache misses, with no prefetching.
#include <memory>

#include <benchmark/benchmark.h>

#include "counted_tree.hpp"
#include "keel/containers/hash_table.hpp"
#include "keel/containers/packed.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

using benchmark::DoNotOptimize;
using benchmark::State;
using zset::Member;

std::string name_of(size_t number) { return "item:" + std::to_string(number); }

// So many members with random scores, in both of the containers of a large sorted set.
struct Members {
  explicit Members(size_t count) {
    for (size_t number = 0; number < count; ++number) {
      const auto score = static_cast<double>(random_below(count));
      Member* member = all.emplace_back(Member::make(name_of(number), score), release).get();
      table.insert(member);
      tree.insert(member);
    }
  }

  Member* any() const { return all[random_below(all.size())].get(); }

  std::vector<std::unique_ptr<Member, void (*)(void*)>> all;
  HashTable<Member> table;
  zset::CountedTree tree;
};

// Google Benchmark calls a case several times, and a million members take a second to make.
Members& members_for(const State& state) {
  static std::unique_ptr<Members> last;
  if (!last || std::ssize(last->all) != state.range(0)) {
    last = std::make_unique<Members>(state.range(0));
  }
  return *last;
}

void at_two_sizes(benchmark::internal::Benchmark* cases) { cases->Arg(1000)->Arg(1'000'000); }

void table_find(State& state) {
  const Members& members = members_for(state);
  while (state.KeepRunning()) DoNotOptimize(members.table.find(members.any()->key()));
}
BENCHMARK(table_find)->Apply(at_two_sizes);

void table_miss(State& state) {
  const Members& members = members_for(state);
  while (state.KeepRunning()) DoNotOptimize(members.table.find("absent", random_bits()));
}
BENCHMARK(table_miss)->Apply(at_two_sizes);

// The time is that for one item, with its share of the table's growing and shrinking.
void table_fill_and_empty(State& state) {
  const Members& members = members_for(state);
  HashTable<Member> table;
  while (state.KeepRunningBatch(state.range(0))) {
    for (const auto& member : members.all) table.insert(member.get());
    for (const auto& member : members.all) table.extract(member->key());
  }
}
BENCHMARK(table_fill_and_empty)->Apply(at_two_sizes);

void tree_rank(State& state) {
  const Members& members = members_for(state);
  while (state.KeepRunning()) {
    const Member* member = members.any();
    const auto cut = zset::Cut::at_member(member->key(), member->score(), zset::Cut::kBefore);
    DoNotOptimize(members.tree.rank(cut));
  }
}
BENCHMARK(tree_rank)->Apply(at_two_sizes);

void tree_move(State& state) {
  Members& members = members_for(state);
  while (state.KeepRunning()) {
    Member* member = members.any();
    members.tree.erase(member);
    member->set_score(static_cast<double>(random_below(state.range(0))));
    members.tree.insert(member);
  }
}
BENCHMARK(tree_move)->Apply(at_two_sizes);

void tree_walk_ten(State& state) {
  constexpr size_t kCount = 10;
  const Members& members = members_for(state);
  while (state.KeepRunning()) {
    const size_t first = random_below(members.tree.size() - kCount);
    members.tree.walk({first, first + kCount}, zset::Direction::kAscending,
                      [](Member* member, double /*score*/) {
                        DoNotOptimize(member->key().front());
                        return true;
                      });
  }
}
BENCHMARK(tree_walk_ten)->Apply(at_two_sizes);

// Half are integers.
std::vector<std::string> texts_for(const State& state) {
  std::vector<std::string> texts(state.range(0));
  for (size_t i = 0; i < texts.size(); ++i) {
    texts[i] = i % 2 == 0 ? name_of(i) : std::to_string(i * i * i);
  }
  return texts;
}

void pack(const std::vector<std::string>& texts, std::string& run) {
  run.clear();
  for (const Bytes text : texts) {
    const packed::Element element(text);
    const size_t end = run.size();
    run.resize(end + element.encoded_size());
    element.write(&run[end]);
  }
}

// The time is that for one element.
void packed_write(State& state) {
  const std::vector<std::string> texts = texts_for(state);
  std::string run;
  while (state.KeepRunningBatch(state.range(0))) pack(texts, run);
}
BENCHMARK(packed_write)->Arg(128);

void packed_find(State& state) {
  const std::vector<std::string> texts = texts_for(state);
  std::string run;
  pack(texts, run);
  while (state.KeepRunning()) {
    const packed::Element wanted(texts[random_below(texts.size())]);
    DoNotOptimize(packed::Run(run).find(wanted));
  }
}
BENCHMARK(packed_find)->Arg(8)->Arg(128);

}  // namespace
}  // namespace keel
