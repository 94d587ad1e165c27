// The containers against a model: an ordered set of scores and names.
#include <map>
#include <set>

#include <gtest/gtest.h>

#include "keel/random.hpp"
#include "large_set.hpp"
#include "small_set.hpp"

namespace keel::zset {
namespace {

using Entry = std::pair<double, std::string>;
using Entries = std::vector<Entry>;

class Model {
 public:
  std::optional<double> score(const std::string& name) const {
    const auto found = scores_.find(name);
    return found == scores_.end() ? std::nullopt : std::optional(found->second);
  }

  void put(const std::string& name, double score) {
    erase(name);
    scores_[name] = score;
    order_.emplace(score, name);
  }

  bool erase(const std::string& name) {
    const auto old = score(name);
    return old && order_.erase({*old, name}) + scores_.erase(name) > 0;
  }

  Entries entries() const { return {order_.begin(), order_.end()}; }

 private:
  std::map<std::string, double> scores_;
  std::set<Entry> order_;
};

// Integers, short names and long ones.
std::string any_name(size_t names) {
  const uint64_t number = random_below(names);
  return std::string(number % 50 == 0 ? 120 + number % 13 : number % 3, 'm') +
         std::to_string(number);
}

double any_score(size_t scores) {
  const auto number = static_cast<double>(random_below(scores));
  const std::array kinds{number, -number * 1e9, number / 10, number * 1e300, HUGE_VAL, -HUGE_VAL};
  return scores == 1 ? 0 : kinds[random_below(kinds.size())];
}

Interval any_interval(size_t size, size_t most) {
  return Interval{0, size}.slice(Direction::kAscending, random_below(size + 1),
                                 random_below(most + 1));
}

Entries walked(const auto& set, Interval ranks, Direction direction) {
  Entries entries;
  for_each(set, ranks, direction,
           [&](Bytes name, double score) { entries.emplace_back(score, name); });
  return entries;
}

void expect_same(const auto& set, const Entries& all) {
  ASSERT_EQ(set.size(), all.size());
  ASSERT_EQ(walked(set, {0, all.size()}, Direction::kAscending), all);
  for (int probe = 0; probe < 20 && !all.empty(); ++probe) {
    const Interval ranks = any_interval(all.size(), 100);
    Entries part(all.begin() + ranks.begin, all.begin() + ranks.end);
    ASSERT_EQ(walked(set, ranks, Direction::kAscending), part);
    std::ranges::reverse(part);
    ASSERT_EQ(walked(set, ranks, Direction::kDescending), part);

    const size_t rank = random_below(all.size());
    const auto& [score, name] = all[rank];
    ASSERT_EQ(set.rank(Cut::at_member(name, score, Cut::kBefore)), rank);
    ASSERT_EQ(set.rank(Cut::at_member(name, score, Cut::kAfter)), rank + 1);
    const auto ties = std::ranges::equal_range(all, score, {}, &Entry::first);
    ASSERT_EQ(set.rank(Cut::at_score(score, Cut::kBefore)), ties.begin() - all.begin());
    ASSERT_EQ(set.rank(Cut::at_score(score, Cut::kAfter)), ties.end() - all.begin());
    if (ties.size() == all.size()) {
      ASSERT_EQ(set.rank(Cut::at_name(name, Cut::kBefore)), rank);
    }
  }
}

TEST(MemberTest, KeepsEveryScoreExactly) {
  for (const double score :
       {0.0, -0.0, -1.0, 0.5, 0x1p23 - 1, 0x1p23, 1 - 0x1p23, -0x1p23, 5e-324}) {
    LargeSet set;
    set.put("new", score);
    set.put("moved", 7);
    set.put("moved", score);
    for (const char* name : {"new", "moved"}) {
      EXPECT_EQ(std::bit_cast<uint64_t>(*set.find(name).score()), std::bit_cast<uint64_t>(score));
    }
  }
}

// By the number of distinct scores to draw from.
class LargeSetTest : public testing::TestWithParam<size_t> {};

TEST_P(LargeSetTest, FollowsTheModelAsItGrowsAndDrains) {
  constexpr size_t kNames = 5000;
  LargeSet set;
  Model model;
  for (const uint64_t percent_puts : {90, 50, 10}) {
    for (int round = 0; round < 10; ++round) {
      for (int step = 0; step < 1000; ++step) {
        const std::string name = any_name(kNames);
        ASSERT_EQ(set.find(name).score(), model.score(name));
        if (random_below(100) < percent_puts) {
          const double score = any_score(GetParam());
          set.put(name, score);
          model.put(name, score);
        } else {
          ASSERT_EQ(set.erase(name), model.erase(name));
        }
      }
      const Entries before = model.entries();
      const Interval ranks = any_interval(before.size(), round == 9 ? 2000 : 70);
      set.erase(ranks);
      for (size_t rank = ranks.begin; rank < ranks.end; ++rank) model.erase(before[rank].second);
      ASSERT_NO_FATAL_FAILURE(expect_same(set, model.entries()));
    }
  }
  set.erase(Interval{0, set.size()});
  expect_same(set, {});
  set.put("again", 1);
  expect_same(set, {{1, "again"}});
}

INSTANTIATE_TEST_SUITE_P(Scores, LargeSetTest, testing::Values(1, 5, 1'000'000));

// The share of the tree's memory that entries of 16 bytes fill, after inserting these scores.
double fill_after(std::invocable<int> auto score_at, size_t keep_one_in = 1) {
  CountedTree tree;
  std::vector<Member*> members;
  for (int i = 0; i < 40'000; ++i) {
    tree.insert(members.emplace_back(Member::make(Digits(i), score_at(i))));
  }
  for (size_t i = 0; i < members.size(); ++i) {
    if (i % keep_one_in != 0) tree.erase(members[i]);
  }
  for (Member* member : members) release(member);
  return 16.0 * static_cast<double>(tree.size()) / static_cast<double>(tree.memory());
}

TEST(CountedTreeTest, KeepsItsNodesWellFilled) {
  EXPECT_GT(fill_after([](int i) { return i; }), 0.85);
  EXPECT_GT(fill_after([](int i) { return -i; }), 0.85);
  EXPECT_GT(fill_after([](int) { return random_below(1 << 30); }), 0.72);
  EXPECT_GT(fill_after([](int i) { return i; }, 20), 0.4);
}

TEST(SmallSetTest, FollowsTheModel) {
  for (int round = 0; round < 100; ++round) {
    Model model;
    for (int i = 0; i < round; ++i) model.put(any_name(200), any_score(round % 4 == 0 ? 1 : 20));
    const Entries all = model.entries();

    std::string payload(sizeof(SmallSet::Count), '\0');
    store(payload.data(), static_cast<SmallSet::Count>(all.size()));
    for (const auto& [score, name] : all) {
      const SmallSet::Encoded member(name, score);
      payload.resize(payload.size() + member.size());
      member.write(&payload[payload.size() - member.size()]);
    }

    const SmallSet set(payload);
    ASSERT_NO_FATAL_FAILURE(expect_same(set, all));
    for (int probe = 0; probe < 20; ++probe) {
      const std::string name = any_name(200);
      const auto found = set.find(name);
      ASSERT_EQ(found ? std::optional(found->score) : std::nullopt, model.score(name));
    }
  }
}

}  // namespace
}  // namespace keel::zset
