// A member of a large sorted set, in one allocation:
//
//   header (1 byte) | size of a long name (8, if any) | name | score (4 or 8)
//
// A score is a float while that is exact, which puts a name of up to 11 bytes in a block of 16.
#pragma once

#include <cfloat>
#include <cmath>

#include "keel/bytes.hpp"
#include "keel/memory.hpp"

namespace keel::zset {

class Member {
 public:
  // The caller frees it with keel::release.
  static Member* make(Bytes name, double score) {
    const bool is_long = name.size() >= kLongName;
    const bool is_wide = !is_float(score);
    void* block = allocate(sizeof(Member) + (is_long ? sizeof(size_t) : 0) + name.size() +
                           (is_wide ? sizeof(double) : sizeof(float)));
    auto* member = new (block) Member(is_long ? kLongName : name.size(), is_wide);
    if (is_long) store(member->tail(), name.size());
    put(member->name_address(), name);
    member->set_score(score);
    return member;
  }

  // Its name.
  Bytes key() const { return {name_address(), name_size()}; }

  double score() const {
    return is_wide_ ? load<double>(score_address()) : load<float>(score_address());
  }

  bool can_hold(double score) const { return is_wide_ || is_float(score); }

  // It can hold the score.
  void set_score(double score) {
    is_wide_ ? store(score_address(), score) : store(score_address(), static_cast<float>(score));
  }

 private:
  static constexpr uint8_t kLongName = 127;

  Member(uint8_t name_size, bool is_wide) : name_size_(name_size), is_wide_(is_wide) {}

  static bool is_float(double score) {
    return std::abs(score) <= FLT_MAX && static_cast<float>(score) == score;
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
