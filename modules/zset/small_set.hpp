// Reads a sorted set that is packed into a key's payload:
//
//   number of members (2 bytes) | name | score | name | score ...
//
// Names and scores are packed elements, in the set's order. A whole score is an integer; any other
// is a string that has the bytes of the double, so no search parses text.
#pragma once

#include <array>

#include "keel/containers/packed.hpp"
#include "order.hpp"

namespace keel::zset {

class SmallSet {
 public:
  using Count = uint16_t;

  // Some bytes of the payload.
  struct Extent {
    size_t offset;
    size_t size;
  };

  struct Found {
    Extent extent;
    double score;
  };

  // A member that is about to be written. It borrows the name.
  class Encoded {
   public:
    Encoded(Bytes name, double score);
    Encoded(const Encoded&) = delete;
    Encoded& operator=(const Encoded&) = delete;

    size_t size() const { return name_.encoded_size() + score_.encoded_size(); }
    char* write(char* out) const { return score_.write(name_.write(out)); }

   private:
    // The zero byte in front keeps it from ever spelling an integer.
    std::array<char, 1 + sizeof(double)> fraction_{};
    packed::Element name_;
    packed::Element score_{int64_t{0}};
  };

  explicit SmallSet(Bytes payload) : payload_(payload) {}

  size_t size() const { return load<Count>(payload_.data()); }
  size_t rank(const Cut& cut) const { return seek(cut).rank; }
  size_t offset_of(const Cut& cut) const { return offset_of(seek(cut).position); }
  Extent extent_of(Interval ranks) const;
  std::optional<Found> find(Bytes name) const;

  // The elements. A member's position among them is that of its name.
  packed::Run run() const { return packed::Run(payload_.substr(sizeof(Count))); }
  static double score_of(packed::Iterator member);

  template <MemberVisitor Visit>
  void walk(Interval ranks, Direction direction, Visit visit) const {
    const bool ascends = direction == Direction::kAscending;
    packed::Iterator position = at_rank(ascends ? ranks.begin : ranks.end);
    Digits scratch;
    for (size_t left = ranks.size(); left > 0; --left) {
      const packed::Iterator member = ascends ? position : previous(position);
      position = ascends ? next(member) : member;
      if (!visit((*member).text(scratch), score_of(member))) return;
    }
  }

 private:
  struct Sought {
    packed::Iterator position;
    size_t rank;
  };

  static packed::Iterator next(packed::Iterator member) { return ++ ++member; }
  static packed::Iterator previous(packed::Iterator member) { return -- --member; }

  size_t offset_of(packed::Iterator member) const { return member.address() - payload_.data(); }
  packed::Iterator at_rank(size_t rank) const;
  Sought seek(const Cut& cut) const;

  Bytes payload_;
};

}  // namespace keel::zset
