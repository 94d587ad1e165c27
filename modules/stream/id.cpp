#include "id.hpp"

#include <algorithm>
#include <charconv>

namespace keel::stream {
namespace {

constexpr Bytes kInvalidId = "ERR Invalid stream ID specified as stream command argument";
constexpr size_t kLongestId = 127;

// Redis takes leading space, a plus sign and leading zeros, and passes them on to its replicas.
// The same goes for an id that ends early, at a NUL byte.
std::optional<uint64_t> parse_part(Bytes text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
  if (text.starts_with('+')) text.remove_prefix(1);
  uint64_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
  return value;
}

Result<Id> to_low_end(Bytes text) {
  if (!text.starts_with('(')) return to_position(text);
  if (const auto low = KEEL_TRY(to_id(text.substr(1))).next()) return *low;
  return fail("ERR invalid start ID for the interval");
}

Result<Id> to_high_end(Bytes text) {
  if (!text.starts_with('(')) return to_position(text, UINT64_MAX);
  if (const auto high = KEEL_TRY(to_id(text.substr(1), UINT64_MAX)).previous()) return *high;
  return fail("ERR invalid end ID for the interval");
}

}  // namespace

std::optional<Id> Id::next() const {
  if (*this == kHighestId) return std::nullopt;
  return sequence < UINT64_MAX ? Id{time, sequence + 1} : Id{time + 1, 0};
}

std::optional<Id> Id::previous() const {
  if (*this == kLowestId) return std::nullopt;
  return sequence > 0 ? Id{time, sequence - 1} : Id{time - 1, UINT64_MAX};
}

IdText::IdText(Id id) {
  char* out = std::to_chars(text_.data(), text_.data() + kLongestPart, id.time).ptr;
  *out++ = '-';
  size_ = std::to_chars(out, out + kLongestPart, id.sequence).ptr - text_.data();
}

Result<Id> to_id(Bytes text, uint64_t sequence) {
  if (text.size() > kLongestId) return fail(kInvalidId);
  text = text.substr(0, text.find('\0'));
  const size_t dash = text.find('-');
  const auto before = parse_part(text.substr(0, dash));
  const auto after = dash == Bytes::npos ? sequence : parse_part(text.substr(dash + 1));
  if (!before || !after) return fail(kInvalidId);
  return Id{*before, *after};
}

Result<Id> to_position(Bytes text, uint64_t sequence) {
  if (text == "-") return kLowestId;
  if (text == "+") return kHighestId;
  return to_id(text, sequence);
}

Result<Range> to_range(Bytes low, Bytes high) {
  const Id from = KEEL_TRY(to_low_end(low));
  const Id to = KEEL_TRY(to_high_end(high));
  return Range{from, to};
}

Result<IdRequest> IdRequest::parse(Bytes text) {
  if (text == "*") return IdRequest();
  if (const size_t dash = text.find('-'); dash != Bytes::npos && text.substr(dash) == "-*") {
    const Id id = KEEL_TRY(to_id(text.substr(0, dash)));
    return IdRequest{id.time, std::nullopt};
  }
  const Id id = KEEL_TRY(to_id(text));
  return IdRequest{id.time, id.sequence};
}

Result<Id> IdRequest::resolve(Id last, int64_t now) const {
  const auto least = last.next();
  if (!least) {
    return fail("ERR The stream has exhausted the last possible ID, unable to add more items");
  }
  if (!time) return std::max(*least, Id{static_cast<uint64_t>(now), 0});
  const Id id{*time, sequence.value_or(*time == least->time ? least->sequence : 0)};
  if (id < *least) {
    return fail("ERR The ID specified in XADD is equal or smaller than the target stream top item");
  }
  return id;
}

}  // namespace keel::stream
