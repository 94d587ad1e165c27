#include <algorithm>
#include <map>
#include <set>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "keel/containers/hash_table.hpp"
#include "keel/containers/packed.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

struct Item {
  std::string name;
  Bytes key() const { return name; }
};

// A table beside the plain model of it.
class Pair {
 public:
  const HashTable<Item>& table() const { return table_; }
  size_t size() const { return model_.size(); }

  void add(uint64_t number) {
    const auto [place, is_new] = model_.try_emplace(number, Item{std::to_string(number)});
    ASSERT_EQ(table_.find(place->second.name), is_new ? nullptr : &place->second);
    if (is_new) table_.insert(&place->second);
  }

  void remove(uint64_t number) {
    const auto place = model_.find(number);
    ASSERT_EQ(table_.extract(std::to_string(number)),
              place == model_.end() ? nullptr : &place->second);
    if (place != model_.end()) model_.erase(place);
  }

 private:
  std::map<uint64_t, Item> model_;
  HashTable<Item> table_;
};

TEST(HashTableTest, AgreesWithAModelAsItGrowsAndShrinks) {
  Pair pair;
  for (const uint64_t percent_added : {90, 50, 2, 70, 0}) {
    for (int step = 0; step < 40'000; ++step) {
      const uint64_t number = random_below(10'000);
      random_below(100) < percent_added ? pair.add(number) : pair.remove(number);
    }
    size_t visited = 0;
    pair.table().for_each([&](const Item* /*item*/) { ++visited; });
    EXPECT_EQ(visited, pair.size());
    EXPECT_LE(pair.table().bucket_count(), pair.size() / 3 + 1);
  }
}

TEST(HashTableTest, KeysDifferInAnyByte) {
  for (size_t size = 0; size < 40; ++size) {
    const std::string key(size, 'k');
    EXPECT_TRUE(detail::are_equal(key, std::string(size, 'k')));
    for (size_t at = 0; at < size; ++at) {
      EXPECT_FALSE(detail::are_equal(key, std::string(key).replace(at, 1, "x"))) << size << at;
    }
  }
}

TEST(HashTableTest, AQuietWalkMeetsEachItemOnce) {
  Pair pair;
  for (uint64_t size = 1; size < 400; ++size) {
    pair.add(size);
    std::multiset<const Item*> seen;
    uint64_t cursor = 0;
    do {
      cursor = pair.table().scan(cursor, [&](const Item* item) { seen.insert(item); });
    } while (cursor != 0);
    ASSERT_EQ(seen.size(), size);
    ASSERT_EQ(std::ranges::adjacent_find(seen), seen.end());
  }
}

TEST(HashTableTest, AWalkMissesNothingThatStays) {
  constexpr uint64_t kStaying = 40;
  for (int round = 0; round < 50; ++round) {
    Pair pair;
    uint64_t size = 0;
    while (size < kStaying) pair.add(size++);
    std::set<std::string> seen;
    uint64_t cursor = 0;
    do {
      const uint64_t wanted = kStaying + random_below(random_below(2) == 0 ? 10 : 600);
      while (size < wanted) pair.add(size++);
      while (size > wanted) pair.remove(--size);
      cursor = pair.table().scan(cursor, [&](const Item* item) { seen.insert(item->name); });
    } while (cursor != 0);
    for (uint64_t number = 0; number < kStaying; ++number) {
      ASSERT_TRUE(seen.contains(std::to_string(number)));
    }
  }
}

TEST(HashTableTest, SamplesEveryItemAboutEquallyOften) {
  // Half-way through a round of splits, when the buckets differ most.
  constexpr int kItems = 530;
  constexpr int kDrawsEach = 500;
  Pair pair;
  for (int number = 0; number < kItems; ++number) pair.add(number);
  std::map<const Item*, int> draws;
  for (int draw = 0; draw < kItems * kDrawsEach; ++draw) ++draws[pair.table().sample()];
  ASSERT_EQ(draws.size(), kItems);
  for (const auto& [item, count] : draws) EXPECT_NEAR(count, kDrawsEach, 0.25 * kDrawsEach);
}

std::string pack(const std::vector<std::string>& texts) {
  std::string run;
  for (const std::string& text : texts) {
    const packed::Element element(text);
    const size_t start = run.size();
    run.resize(start + element.encoded_size());
    EXPECT_EQ(element.write(run.data() + start), run.data() + run.size());
  }
  return run;
}

bool reads_back_both_ways(const std::vector<std::string>& texts) {
  const std::string bytes = pack(texts);
  const packed::Run run(bytes);
  if (packed::validate(bytes) != texts.size() || !packed::is_canonical(run)) return false;
  Digits scratch;
  packed::Iterator forward = run.begin();
  packed::Iterator backward = run.end();
  for (size_t i = 0; i < texts.size(); ++i) {
    if ((*forward++).text(scratch) != texts[i]) return false;
    if ((*--backward).text(scratch) != texts[texts.size() - 1 - i]) return false;
  }
  return forward == run.end() && backward == run.begin();
}

TEST(PackedTest, ElementsAtTheEdgesOfEachEncodingReadBack) {
  std::vector<std::string> texts{"-0", "007", "+1", "9223372036854775808",
                                 std::to_string(INT64_MIN)};
  for (const int bits : {7, 12, 15, 23, 31, 62}) {
    const int64_t edge = int64_t{1} << bits;
    for (const int64_t value : {edge - 1, edge, -edge, -edge - 1}) {
      texts.push_back(std::to_string(value));
    }
  }
  for (const size_t size : {0, 63, 64, 125, 126, 4095, 4096, 16'377, 16'378, 16'379, 2'097'146}) {
    texts.emplace_back(size, 'x');
  }
  EXPECT_TRUE(reads_back_both_ways(texts));
}

TEST(PackedTest, AnyElementsReadBack) {
  EXPECT_TRUE(rc::check([](std::vector<std::string> texts, const std::vector<int64_t>& numbers) {
    for (const int64_t number : numbers) texts.push_back(std::to_string(number));
    RC_ASSERT(reads_back_both_ways(texts));
  }));
}

TEST(PackedTest, ARunThatIsCutShortIsRefused) {
  const std::string bytes = pack({std::string(5000, 'x')});
  for (size_t size = 1; size < bytes.size(); ++size) {
    EXPECT_FALSE(packed::validate(bytes.substr(0, size)));
  }
  EXPECT_FALSE(packed::validate("\xf5\x01"));
}

TEST(PackedTest, AnIntegerSpelledOutIsValidButNotCanonical) {
  constexpr Bytes kSeven =
      "\x81"
      "7\x02";
  EXPECT_EQ(packed::validate(kSeven), 1);
  EXPECT_FALSE(packed::is_canonical(packed::Run(kSeven)));
}

}  // namespace
}  // namespace keel
