// A member of a large sorted set, in one allocation:
//
//   header (1 byte) | size of a long name (8, if any) | name | score (3 or 8)
//
// A whole score of up to 24 bits, such as most counts, is kept as an integer. With it a name of up
// to 12 bytes fits the allocator's smallest block.
#pragma once

#include <bit>
#include <cmath>

#include "keel/bytes.hpp"
#include "keel/memory.hpp"

namespace keel::zset {

class Member {
 public:
  // The caller frees it with keel::release.
  static Member* make(Bytes name, double score) {
    const bool is_long = name.size() >= kLongName;
    const bool is_wide = !is_narrow(score);
    void* block = allocate(sizeof(Member) + (is_long ? sizeof(size_t) : 0) + name.size() +
                           (is_wide ? sizeof(double) : kNarrowSize));
    auto* member = new (block) Member(is_long ? kLongName : name.size(), is_wide);
    if (is_long) store(member->tail(), name.size());
    put(member->name_address(), name);
    member->set_score(score);
    return member;
  }

  // Its name.
  Bytes key() const { return {name_address(), name_size()}; }

  double score() const {
    if (is_wide_) return load<double>(score_address());
    uint32_t biased = 0;
    std::memcpy(&biased, score_address(), kNarrowSize);
    return biased - kNarrowLimit;
  }

  bool can_hold(double score) const { return is_wide_ || is_narrow(score); }

  // It can hold the score.
  void set_score(double score) {
    if (is_wide_) {
      store(score_address(), score);
    } else {
      const auto biased = static_cast<uint32_t>(score + kNarrowLimit);
      std::memcpy(score_address(), &biased, kNarrowSize);
    }
  }

 private:
  static constexpr uint8_t kLongName = 127;
  static constexpr size_t kNarrowSize = 3;
  static constexpr double kNarrowLimit = 1 << (8 * kNarrowSize - 1);
  static_assert(std::endian::native == std::endian::little);

  Member(uint8_t name_size, bool is_wide) : name_size_(name_size), is_wide_(is_wide) {}

  // An integer would lose the sign of a zero.
  static bool is_narrow(double score) {
    if (score == 0) return !std::signbit(score);
    return std::abs(score) < kNarrowLimit && static_cast<int32_t>(score) == score;
  }

  char* tail() const { return reinterpret_cast<char*>(const_cast<Member*>(this + 1)); }
  size_t name_size() const { return name_size_ == kLongName ? load<size_t>(tail()) : name_size_; }
  char* name_address() const { return tail() + (name_size_ == kLongName ? sizeof(size_t) : 0); }
  char* score_address() const { return name_address() + name_size(); }

  uint8_t name_size_ : 7;
  bool is_wide_ : 1;
};

static_assert(sizeof(Member) == 1);

}  // namespace keel::zset
