// How long a blocking command may wait, as milliseconds from `now`; 0 means for ever.
#pragma once

#include "keel/result.hpp"

namespace keel {

Result<int64_t> to_timeout(Bytes seconds, int64_t now);
Result<int64_t> to_millisecond_timeout(Bytes milliseconds, int64_t now);

}  // namespace keel
