// Sorted sets in snapshots. Each is saved as a count of members followed by their names and binary
// scores, which every Redis since 4.0 reads and packs by its own thresholds.
#include "keel/codec.hpp"

#include "commands.hpp"

namespace keel::zset {
namespace {

enum Tag : uint8_t { kTextScores = 3, kBinaryScores = 5, kZiplist = 12, kListpack = 17 };

constexpr Bytes kBadScore = "a score of a sorted set is not a number";

// One byte gives the size of the text, or stands for a score that has none.
Result<double> read_text_score(RecordReader& in) {
  switch (const auto size = KEEL_TRY(in.fixed<uint8_t>())) {
    case 253:
      return std::nan("");
    case 254:
      return HUGE_VAL;
    case 255:
      return -HUGE_VAL;
    default:
      return to_real(KEEL_TRY(in.raw(size)), kBadScore);
  }
}

Result<> add(LargeSet& members, Bytes name, double score) {
  if (std::isnan(score)) return fail(kBadScore);
  const LargeSet::Place place = members.find(name);
  if (place.member != nullptr) return fail("a sorted set has a member twice");
  members.put(place, score);
  return {};
}

Result<> read_plain(LargeSet& members, uint32_t tag, RecordReader& in) {
  const size_t count = KEEL_TRY(in.count());
  // A count that lies must not cost much more memory than the input takes.
  members.reserve(std::min<size_t>(count, in.remaining() / sizeof(double)));
  while (members.size() < count) {
    const Bytes name = KEEL_TRY(in.string());
    const double score = KEEL_TRY(tag == kBinaryScores ? in.fixed<double>() : read_text_score(in));
    KEEL_TRY(add(members, name, score));
  }
  return {};
}

// Names and scores alternate. Their order is not relied on.
Result<> read_packed(LargeSet& members, const PackedElements& elements) {
  if (elements.count % 2 != 0) return fail("a member of a sorted set has no score");
  members.reserve(elements.count / 2);
  Digits name_scratch;
  Digits score_scratch;
  for (auto at = elements.run.begin(); at != elements.run.end();) {
    const Bytes name = (*at++).text(name_scratch);
    const double score = KEEL_TRY(to_real((*at++).text(score_scratch), kBadScore));
    KEEL_TRY(add(members, name, score));
  }
  return {};
}

struct SortedSetCodec {
  using Type = SortedSet;
  static constexpr std::array<uint8_t, 4> kTags{kTextScores, kBinaryScores, kZiplist, kListpack};

  static uint8_t tag_for(const SortedSet& /*set*/) { return kBinaryScores; }

  // The highest first, as Redis writes them.
  static void save(const SortedSet& set, RecordWriter out) {
    out.length(set.size());
    for_each(set, set.ranks(), Direction::kDescending, [out](Bytes name, double score) {
      out.string(name);
      out.fixed(score);
    });
  }

  static Result<> load(SortedSet& set, uint32_t tag, int64_t deadline, RecordReader& in) {
    LargeSet members;
    if (tag == kZiplist || tag == kListpack) {
      KEEL_TRY(read_packed(members, KEEL_TRY(tag == kZiplist ? in.ziplist() : in.listpack())));
    } else {
      KEEL_TRY(read_plain(members, tag, in));
    }
    if (members.size() > 0) set.assign(std::move(members), deadline);
    return {};
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<SortedSetCodec>; }

}  // namespace keel::zset
