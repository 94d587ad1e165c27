// Turns a name from INFO into one that keeps Prometheus's conventions: lower case, base units, and
// `_total` at the end of a counter.
#pragma once

#include <string>

#include "keel/bytes.hpp"

namespace keel::metrics {

struct Metric {
  std::string name;
  Bytes type;
  double scale = 1;  // from the unit of INFO's name to that of this one
};

Metric metric_for(Bytes name);

}  // namespace keel::metrics
