// Entry ids, and the ways in which commands spell them.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>

#include "keel/result.hpp"

namespace keel::stream {

struct Id {
  uint64_t time = 0;
  uint64_t sequence = 0;

  auto operator<=>(const Id&) const = default;

  // The neighbours, if there are any.
  std::optional<Id> next() const;
  std::optional<Id> previous() const;
};

inline constexpr Id kLowestId;  // no entry has it
inline constexpr Id kHighestId{UINT64_MAX, UINT64_MAX};

// Includes both ends.
struct Range {
  Id low = kLowestId;
  Id high = kHighestId;
};

// The text of an id, held in place.
class IdText {
 public:
  explicit IdText(Id id);
  operator Bytes() const { return {text_.data(), size_}; }

 private:
  static constexpr size_t kLongestPart = 20;

  std::array<char, 2 * kLongestPart + 1> text_;
  uint8_t size_;
};

// "5-3", or "5" with the given sequence.
Result<Id> to_id(Bytes text, uint64_t sequence = 0);

// The same, or "-" and "+" for the lowest and the highest.
Result<Id> to_position(Bytes text, uint64_t sequence = 0);

// Each end is a position, or "(" and an id that is itself left out.
Result<Range> to_range(Bytes low, Bytes high);

// What XADD asks for: "*" leaves both parts to the stream, and "5-*" the sequence.
struct IdRequest {
  static Result<IdRequest> parse(Bytes text);

  // The id of an entry that is added at `now`, after the one with the id `last`.
  Result<Id> resolve(Id last, int64_t now) const;

  std::optional<uint64_t> time;
  std::optional<uint64_t> sequence;
};

}  // namespace keel::stream
