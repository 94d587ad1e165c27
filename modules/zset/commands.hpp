// The module's commands and its codec, by the file that has them, and the replies that they share.
#pragma once

#include "keel/abi/codec.h"
#include "keel/command.hpp"
#include "sorted_set.hpp"

namespace keel::zset {

Commands member_commands();
Commands range_commands();
Commands pop_commands();
Commands algebra_commands();
const keel_codec& codec();

// How a reply lists members.
enum class Listing : uint8_t {
  kNames,
  kFlat,   // each name is followed by its score
  kPairs,  // an array of a name and a score for each
};

// For WITHSCORES, which gives pairs only in RESP3.
inline Listing listing_for(Reply out, bool with_scores) {
  if (!with_scores) return Listing::kNames;
  return out.is_resp3() ? Listing::kPairs : Listing::kFlat;
}

template <class Set>
void list_members(Reply out, const Set& set, Interval ranks, Direction direction, Listing listing) {
  out.array(listing == Listing::kFlat ? 2 * ranks.size() : ranks.size());
  for_each(set, ranks, direction, [=](Bytes name, double score) {
    if (listing == Listing::kPairs) out.array(2);
    out.add(name);
    if (listing != Listing::kNames) out.add(score);
  });
}

}  // namespace keel::zset
