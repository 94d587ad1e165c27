// Seeded random changes, applied to a hash and to a std::map.
#include <map>

#include "field_table.hpp"
#include "keel/harness.hpp"

namespace keel::hash {
namespace {

struct Stored {
  std::string value;
  int64_t deadline = kNever;
};
using Model = std::map<std::string, Stored>;

// Integers of all widths, and text on both sides of each size at which an encoding changes.
std::string random_text(uint64_t variety) {
  const uint64_t number = random_below(variety);
  if (number % 3 == 0) return std::to_string(static_cast<int64_t>(number << number % 61));
  constexpr std::array<size_t, 8> kSizes{0, 1, 5, 20, 63, 64, 254, 255};
  return std::string(kSizes.at(number % kSizes.size()), static_cast<char>('A' + number / 8));
}

int64_t earliest(const Model& model) {
  int64_t due = kNever;
  for (const auto& [name, stored] : model) due = std::min(due, stored.deadline);
  return due;
}

TEST(FieldTableTest, AgreesWithAModel) {
  FieldTable table;
  Model model;
  Digits scratch;
  for (int step = 0; step < 10'000; ++step) {
    const std::string name = random_text(200);
    const auto deadline = random_below(4) == 0 ? kNever : static_cast<int64_t>(random_below(500));
    const auto known = model.find(name);
    const auto field = table.find(name, scratch);
    ASSERT_EQ(field.has_value(), known != model.end());
    if (field) {
      ASSERT_EQ(field->value, known->second.value);
      ASSERT_EQ(field->deadline, known->second.deadline);
    }

    const uint64_t action = random_below(4);
    if (action == 0 && field) {
      table.set_deadline(name, known->second.deadline = deadline);
    } else if (action == 1 && field) {
      table.erase(name);
      model.erase(known);
    } else if (step / 1000 % 2 == 1 && table.due() != kNever) {
      const std::string first(table.name_due());
      ASSERT_EQ(model.at(first).deadline, table.due());
      table.erase(first);
      model.erase(first);
    } else {
      const Stored& stored = model[name] = {random_text(200), deadline};
      ASSERT_EQ(table.put({name, stored.value, deadline}).has_value(), field.has_value());
    }
    ASSERT_EQ(table.size(), model.size());
    ASSERT_EQ(table.due(), earliest(model));
  }
}

class HashModelTest : public ServerTest, public testing::WithParamInterface<const char*> {
 protected:
  HashModelTest()
      : ServerTest({"keys", "hash"}, {{"hash-max-listpack-entries", GetParam()},
                                      {"hash-max-listpack-value", "300"}}) {}

  void change_a_field() {
    const std::string name = random_text(40);
    const std::string value = random_text(200);
    const int64_t deadline = now() + 1 + static_cast<int64_t>(random_below(200));
    const std::string at = std::to_string(deadline);
    const bool exists = model_.contains(name);
    switch (random_below(6)) {
      case 0:
        EXPECT_EQ(run_words({"HSET", "h", name, value}), exists ? 0 : 1);
        model_[name] = {value, kNever};
        break;
      case 1:
        EXPECT_EQ(run_words({"HSETEX", "h", "PXAT", at, "FIELDS", "1", name, value}), 1);
        model_[name] = {value, deadline};
        break;
      case 2:
        EXPECT_EQ(run_words({"HSETEX", "h", "KEEPTTL", "FIELDS", "1", name, value}), 1);
        model_[name].value = value;
        break;
      case 3:
        EXPECT_EQ(run_words({"HPEXPIREAT", "h", at, "FIELDS", "1", name}), List(exists ? 1 : -2));
        if (exists) model_[name].deadline = deadline;
        break;
      case 4:
        EXPECT_EQ(run_words({"HGETEX", "h", "PERSIST", "FIELDS", "1", name})[0],
                  exists ? model_[name].value : kNil);
        if (exists) model_[name].deadline = kNever;
        break;
      default:
        EXPECT_EQ(run_words({"HDEL", "h", name}), model_.erase(name));
    }
  }

  void let_time_pass() {
    advance(static_cast<int64_t>(random_below(40)));
    std::erase_if(model_, [&](const auto& field) { return field.second.deadline < now(); });
  }

  void compare() {
    const Response all = run("HGETALL h");
    ASSERT_EQ(all.size(), 2 * model_.size());
    for (size_t i = 0; i < all.size(); i += 2) {
      const auto& [value, deadline] = model_.at(all[i].text);
      EXPECT_EQ(all[i + 1], value);
      EXPECT_EQ(run_words({"HPEXPIRETIME", "h", "FIELDS", "1", all[i].text}),
                List(deadline == kNever ? -1 : deadline));
    }
    for (const Response& name : run("HRANDFIELD h -5").elements) {
      EXPECT_TRUE(model_.contains(name.text));
    }
  }

  Model model_;
};
INSTANTIATE_TEST_SUITE_P(Entries, HashModelTest, testing::Values("0", "12", "512"));

TEST_P(HashModelTest, AgreesWithAModel) {
  for (int round = 0; round < 120 && !HasFailure(); ++round) {
    for (int step = 0; step < 20; ++step) change_a_field();
    // While writes are paused, the fields that expire are only hidden.
    if (round % 3 == 0) run("CLIENT PAUSE 100000 WRITE");
    let_time_pass();
    compare();
    run("CLIENT UNPAUSE");
    EXPECT_EQ(run("EXISTS h"), model_.empty() ? 0 : 1);
    if (round % 20 == 19) run("DEL h"), model_.clear();
  }
}

}  // namespace
}  // namespace keel::hash
