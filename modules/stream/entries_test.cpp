// The container against a plain map, under seeded random use.
#include "entries.hpp"

#include <algorithm>

#include "keel/harness.hpp"
#include "keel/owned_args.hpp"
#include "keel/random.hpp"

namespace keel::stream {
namespace {

using Model = std::map<Id, Words>;
using Listing = std::vector<std::pair<Id, Words>>;

Listing list(const Entries& entries, Range range = {}, Direction direction = Direction::kForward,
             size_t limit = SIZE_MAX) {
  Listing listing;
  entries.walk(range, direction, limit, [&](const Entry& entry) {
    Words& words = listing.emplace_back(entry.id(), Words()).second;
    entry.for_each_word([&](Bytes word) { words.emplace_back(word); });
  });
  return listing;
}

Listing list(const Model& model, Range range = {}, Direction direction = Direction::kForward,
             size_t limit = SIZE_MAX) {
  Listing listing;
  for (const auto& [id, words] : model) {
    if (id >= range.low && id <= range.high) listing.emplace_back(id, words);
  }
  if (direction == Direction::kBackward) std::ranges::reverse(listing);
  listing.resize(std::min(listing.size(), limit));
  return listing;
}

std::string random_word() {
  switch (random_below(5)) {
    case 0:
      return std::to_string(static_cast<int64_t>(random_bits()) >> random_below(64));
    case 1:
      return std::string(random_below(20) == 0 ? 5000 : random_below(140), 'x');
    default:
      return random_below(2) == 0 ? "f" : "007";
  }
}

class EntriesTest : public testing::TestWithParam<NodeLimits> {
 protected:
  EntriesTest() { seed_random(GetParam().bytes + GetParam().entries); }

  // As after XSETID, the id may be below those of removed entries.
  void append() {
    const Id top = model.empty() ? kLowestId : model.rbegin()->first;
    const uint64_t leap = 1 + (random_bits() >> (10 + random_below(54)));
    const Id id = random_below(2) == 0 ? *top.next() : Id{top.time + leap, random_bits()};
    Words words{"f", random_word()};
    if (random_below(4) == 0) words = {random_word(), random_word(), random_word(), random_word()};
    OwnedArgs args;
    for (const std::string& word : words) args.add(word);
    entries.append(id, args, GetParam());
    model[id] = words;
  }

  // At an entry or beside one.
  Id random_id() const {
    if (model.empty()) return {random_bits(), 0};
    const Id id = std::next(model.begin(), random_below(model.size()))->first;
    const std::array choices{id, id, *id.next(), *id.previous()};
    return choices[random_below(choices.size())];
  }

  void trim() {
    Trim trim{.is_approximate = random_below(2) == 0};
    if (trim.is_approximate) trim.limit = random_below(30);
    if (random_below(2) == 0) {
      trim.max_length = random_below(2 * model.size() + 1);
    } else {
      trim.min_id = random_id();
    }
    const auto is_ruled_out = [&] {
      return model.size() > trim.max_length ||
             (!model.empty() && model.begin()->first < trim.min_id);
    };
    const size_t removed = entries.trim(trim);
    ASSERT_LE(removed, trim.limit);
    for (size_t i = 0; i < removed; ++i) {
      ASSERT_TRUE(is_ruled_out());
      model.erase(model.begin());
    }
    ASSERT_TRUE(trim.is_approximate || !is_ruled_out());
  }

  void change() {
    const uint64_t choice = random_below(50);
    if (choice == 0) return trim();
    if (choice > 12) return append();
    const Id id = random_id();
    ASSERT_EQ(entries.remove(id), model.erase(id) == 1);
  }

  Entries entries;
  Model model;
};

TEST_P(EntriesTest, AgreesWithTheModel) {
  for (int step = 0; step < 2000; ++step) {
    ASSERT_NO_FATAL_FAILURE(change()) << step;
    ASSERT_EQ(entries.size(), model.size()) << step;
    const Range range{random_id(), random_id()};
    const auto direction = static_cast<Direction>(random_below(2));
    const size_t limit = random_below(20);
    ASSERT_EQ(list(entries, range, direction, limit), list(model, range, direction, limit)) << step;
  }
  EXPECT_EQ(list(Entries(entries)), list(model));
}

TEST_P(EntriesTest, NodesKeepToTheirLimitsAndParseBack) {
  const NodeLimits limits = GetParam();
  for (int step = 0; step < 1000; ++step) change();
  Entries parsed;
  for (const auto& [base, node] : entries.nodes()) {
    const size_t held = node.size() + node.removed();
    EXPECT_GT(node.size(), 0);
    EXPECT_TRUE(limits.entries == 0 || held <= limits.entries);
    // The limit leaves the framing of the last entry out.
    EXPECT_TRUE(limits.bytes == 0 || held == 1 || node.record_size() < limits.bytes + 64);
    ASSERT_TRUE(packed::validate(node.run().bytes()));
    ASSERT_TRUE(parsed.append(Node::parse(base, node.run()).value()));
  }
  EXPECT_EQ(list(parsed), list(model));
}

TEST_P(EntriesTest, ADamagedNodeIsRefusedOrSound) {
  for (int i = 0; i < 3; ++i) append();
  const Node& original = entries.nodes().begin()->second;
  size_t refused = 0;
  for (int attempt = 0; attempt < 3000; ++attempt) {
    std::string bytes(original.run().bytes());
    bytes[random_below(std::min<size_t>(bytes.size(), 80))] = static_cast<char>(random_below(8));
    if (!packed::validate(bytes)) continue;
    const auto node = Node::parse(original.base(), packed::Run(bytes));
    refused += node ? 0 : 1;
    Entries loaded;
    if (!node || !loaded.append(Node(*node))) continue;
    Listing backwards = list(loaded, {}, Direction::kBackward);
    std::ranges::reverse(backwards);
    ASSERT_EQ(list(loaded), backwards);
    ASSERT_EQ(backwards.size(), loaded.size());
  }
  EXPECT_GT(refused, 0);
}

INSTANTIATE_TEST_SUITE_P(Limits, EntriesTest,
                         testing::Values(NodeLimits{4096, 100}, NodeLimits{0, 1}, NodeLimits{0, 4},
                                         NodeLimits{200, 0}, NodeLimits{0, 0}));

}  // namespace
}  // namespace keel::stream
