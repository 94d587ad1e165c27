#include "keel/sampling.hpp"

#include <cstdlib>

namespace keel {
namespace {

// Nothing but the count bounds the reply to a draw with repeats.
constexpr int64_t kMostRepeats = INT32_MAX;

}  // namespace

Draw::Draw(Reply out, std::optional<int64_t> count, bool with_values)
    : out_(out),
      count_(std::abs(count.value_or(1))),
      is_single_(!count),
      may_repeat_(count.value_or(1) < 0),
      with_values_(with_values) {}

Result<Draw> Draw::parse(const Call& call, Bytes values_word) {
  if (call.size() == 2) return Draw(call.out(), std::nullopt);
  if (values_word.empty() && call.size() > 3) return fail(kSyntaxError);

  Options options = call.options_from(2);
  const int64_t count = options.integer(-INT64_MAX, INT64_MAX);
  const bool with_values = options.take(values_word);
  KEEL_TRY(options.finish());
  // The upper bound is Redis's, for a reply that is twice as long in RESP2.
  if (count < -kMostRepeats || (with_values && count > INT64_MAX / 2)) {
    return fail("ERR value is out of range");
  }
  return Draw(call.out(), count, with_values);
}

void Draw::begin_reply(size_t size) const {
  if (!is_single_) {
    out_.array(yield(size) * (with_values_ && !out_.is_resp3() ? 2 : 1));
  } else if (size == 0) {
    out_.add(kNull);
  }
}

}  // namespace keel
