// The sparse encoding: runs of registers with one value. Lengths and values are stored less one.
//
//   00llllll           up to 64 zeros
//   01llllll llllllll  up to 16384 zeros
//   1vvvvvll           up to 4 registers with a value of up to 32
#pragma once

#include <optional>
#include <string>

#include "registers.hpp"

namespace keel::hyperloglog::sparse {

inline constexpr uint8_t kHighestRank = 32;

// All registers at zero.
inline constexpr Bytes kEmpty = "\x7f\xff";

struct Run {
  uint8_t value = 0;
  size_t length = 0;  // in registers
  size_t size = 0;    // in bytes, where it has been decoded
};

// Decodes the run at `offset`. Its size may reach past the end of a body that is not valid.
inline Run run_at(Bytes body, size_t offset) {
  const auto first = static_cast<uint8_t>(body[offset]);
  if (first >= 0x80) return {static_cast<uint8_t>((first >> 2 & 0x1f) + 1), (first & 3U) + 1, 1};
  if (first < 0x40) return {0, first + 1U, 1};
  const uint8_t second = offset + 1 < body.size() ? body[offset + 1] : 0;
  return {0, ((first & 0x3fU) << 8 | second) + 1, 2};
}

// Visits the runs of any bytes, and returns whether those are whole and cover the registers
// exactly. `visit` gets the index of the run's first register, and the run.
template <class Visit>
bool for_each_run(Bytes body, Visit visit) {
  size_t index = 0;
  size_t offset = 0;
  while (offset < body.size()) {
    const Run run = run_at(body, offset);
    visit(index, run);
    index += run.length;
    offset += run.size;
  }
  return index == kRegisterCount && offset == body.size();
}

inline bool is_valid(Bytes body) {
  return for_each_run(body, [](size_t /*index*/, Run /*run*/) {});
}

// A change to a body: `removed` bytes at `offset` give way to `added`.
struct Edit {
  size_t offset = 0;
  size_t removed = 0;
  std::string added;

  // The bytes that splitting the run takes, before equal neighbours are joined. This is the growth
  // that counts toward hll-sparse-max-bytes.
  size_t growth = 0;
};

// Plans changes to one valid body, each of which is made before the next is planned. It remembers
// where it was, so that raising registers in their order takes one pass.
class Planner {
 public:
  // How to give a register a rank of up to kHighestRank; nothing if it is that high already.
  std::optional<Edit> raise(Bytes body, Observation seen);

 private:
  struct Place {
    size_t offset = 0;
    size_t index = 0;
  };

  // The start of a run, up to which the last edit changed nothing.
  Place resume_;
};

}  // namespace keel::hyperloglog::sparse
