#include "save_points.hpp"

#include <algorithm>

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::rdb {

SavePoints::SavePoints(std::function<Result<>()> apply)
    : setting_({.name = "save",
                .initial = "3600 1 300 100 60 10000",
                .summary = "Pairs of seconds and changes: a snapshot is saved once both of any "
                           "pair have passed.",
                .flags = KEEL_SETTING_WORDS | KEEL_SETTING_REPEATS,
                .parse = [this](Bytes text) { return parse(text); },
                .apply = std::move(apply)}) {}

bool SavePoints::is_due(int64_t milliseconds, uint64_t changes) const {
  return std::ranges::any_of(points_, [=](const Point& point) {
    return milliseconds / 1000 >= point.seconds && std::cmp_greater_equal(changes, point.changes);
  });
}

Result<std::string> SavePoints::parse(Bytes text) {
  constexpr Bytes kInvalid = "Invalid save parameters";
  auto words = split_words(text);
  if (words && words->size() == 1 && words->front().empty()) words->clear();
  if (!words || words->size() % 2 != 0) return fail(kInvalid);

  std::vector<Point> points;
  std::string shown;
  for (size_t i = 0; i < words->size(); i += 2) {
    const Point point{KEEL_TRY(to_integer((*words)[i], 1, INT64_MAX, kInvalid)),
                      KEEL_TRY(to_integer((*words)[i + 1], 0, INT64_MAX, kInvalid))};
    points.push_back(point);
    shown += fmt::format("{}{} {}", i > 0 ? " " : "", point.seconds, point.changes);
  }
  points_ = std::move(points);
  return shown;
}

}  // namespace keel::rdb
