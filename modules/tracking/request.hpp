// The arguments of CLIENT TRACKING, read and checked before anything changes.
#pragma once

#include <vector>

#include "keel/options.hpp"
#include "tracker.hpp"

namespace keel::tracking {

struct Request {
  bool is_on = false;
  Mode mode = Mode::kEveryRead;
  uint64_t redirect = kNobody;
  bool skips_own_writes = false;
  std::vector<Bytes> prefixes;  // to add; in BCAST mode at least the empty one
};

// `args` start with ON or OFF. `current` is null if the client is not tracking.
Result<Request> parse_request(Args args, const Tracker* current);

}  // namespace keel::tracking
