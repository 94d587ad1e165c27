// The `save` setting: pairs of seconds and changes, after any of which a snapshot is due.
#pragma once

#include <vector>

#include "keel/setting.hpp"

namespace keel::rdb {

class SavePoints {
 public:
  explicit SavePoints(std::function<Result<>()> apply);

  TextSetting& setting() { return setting_; }

  bool empty() const { return points_.empty(); }
  bool is_due(int64_t milliseconds, uint64_t changes) const;

 private:
  struct Point {
    int64_t seconds;
    int64_t changes;
  };

  Result<std::string> parse(Bytes text);

  std::vector<Point> points_;
  TextSetting setting_;
};

}  // namespace keel::rdb
