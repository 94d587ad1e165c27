#include "keel/codec.hpp"

#include "commands.hpp"

namespace keel::hash {
namespace {

// In all of them, a deadline of 0 is none.
enum Tag : uint8_t {
  kPlain = 4,  // a count, and two strings for each field
  kZipmap = 9,
  kZiplist = 13,
  kListpack = 16,
  kEarlyTimedPlain = 22,     // as kPlain, with the deadline before each field
  kEarlyTimedListpack = 23,  // triples of name, value and deadline
  kTimedPlain = 24,          // the earliest deadline (8), then as 22 with that counting as 1
  kTimedListpack = 25,       // the earliest deadline (8), then as 23
};

constexpr Bytes kRepeat = "a hash has a field twice";
constexpr Bytes kBadDeadline = "a hash field's deadline is out of range";

Result<int64_t> to_deadline(uint64_t stored, uint64_t earliest = 1) {
  if (stored == 0) return kNever;
  const uint64_t deadline = earliest + (stored - 1);
  if (deadline < earliest || deadline == 0 || deadline > kLatestDeadline) return fail(kBadDeadline);
  return deadline;
}

// Whether two names are the same, in a run that has just one encoding for any text.
bool has_repeat(packed::Run pairs, size_t count) {
  std::vector<Bytes> names;
  names.reserve(count);
  for (packed::Iterator at = pairs.begin(); at != pairs.end(); std::advance(at, 2)) {
    names.emplace_back(at.address(), packed::next(at.address()));
  }
  std::sort(names.begin(), names.end());
  return std::adjacent_find(names.begin(), names.end()) != names.end();
}

// Takes a zipmap apart: a count if it is below 254, the fields, and an end mark. A field is a size,
// the name, a size, a byte that counts the padding, the value and the padding.
class ZipmapReader {
 public:
  static constexpr uint8_t kLong = 254;  // a size of 4 bytes follows
  static constexpr uint8_t kEndMark = 255;

  explicit ZipmapReader(Bytes zipmap) : rest_(zipmap) {}

  bool is_done() const { return rest_.size() == 1 && load<uint8_t>(rest_.data()) == kEndMark; }
  Result<uint8_t> byte() { return load<uint8_t>(KEEL_TRY(take(1)).data()); }

  Result<Field> field() {
    const Bytes name = KEEL_TRY(take(KEEL_TRY(size())));
    const size_t value_size = KEEL_TRY(size());
    const size_t padding = KEEL_TRY(byte());
    return Field{name, KEEL_TRY(take(value_size + padding)).substr(0, value_size)};
  }

  static Failure damaged() { return fail("a zipmap is damaged"); }

 private:
  Result<Bytes> take(size_t size) {
    if (size > rest_.size()) return damaged();
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  Result<size_t> size() {
    const uint8_t first = KEEL_TRY(byte());
    if (first == kEndMark) return damaged();
    return first < kLong ? first : load<uint32_t>(KEEL_TRY(take(sizeof(uint32_t))).data());
  }

  Bytes rest_;
};

// Makes one hash of one record.
class Loader {
 public:
  Loader(Hash& hash, int64_t deadline, RecordReader& in)
      : hash_(hash), deadline_(deadline), in_(in) {}

  Result<> load(uint32_t tag) {
    switch (tag) {
      case kZipmap:
        return zipmap();
      case kZiplist:
        return pairs(KEEL_TRY(in_.ziplist()));
      case kListpack:
        return pairs(KEEL_TRY(in_.listpack()));
      case kEarlyTimedPlain:
        return plain(1);
      case kTimedPlain:
        return plain(KEEL_TRY(in_.fixed<uint64_t>()));
      case kTimedListpack:
        KEEL_TRY(in_.fixed<uint64_t>());
        [[fallthrough]];
      case kEarlyTimedListpack:
        return elements(KEEL_TRY(in_.listpack()), 3);
      default:
        return plain(std::nullopt);
    }
  }

 private:
  // The fields have deadlines if there is an `earliest` that those count from.
  Result<> plain(std::optional<uint64_t> earliest) {
    const size_t count = KEEL_TRY(in_.count());
    for (size_t i = 0; i < count; ++i) {
      Field field;
      if (earliest) field.deadline = KEEL_TRY(to_deadline(KEEL_TRY(in_.length()), *earliest));
      field.name = KEEL_TRY(in_.string());
      field.value = KEEL_TRY(in_.string());
      KEEL_TRY(add(field, count));
    }
    return {};
  }

  // The usual small hash is copied in one piece.
  Result<> pairs(PackedElements stored) {
    if (stored.count == 0 || stored.count % 2 != 0 ||
        !hash_.adopt(stored.run, stored.count / 2, deadline_)) {
      return elements(stored, 2);
    }
    if (has_repeat(stored.run, stored.count / 2)) return fail(kRepeat);
    return {};
  }

  Result<> elements(PackedElements stored, size_t stride) {
    if (stored.count % stride != 0) return fail("a hash field is incomplete");
    Digits name;
    Digits value;
    for (packed::Iterator at = stored.run.begin(); at != stored.run.end();) {
      Field field{(*at++).text(name), (*at++).text(value)};
      if (stride == 3) {
        if (!(*at).is_integer()) return fail(kBadDeadline);
        field.deadline = KEEL_TRY(to_deadline((*at++).integer()));
      }
      KEEL_TRY(add(field, stored.count / stride));
    }
    return {};
  }

  Result<> zipmap() {
    ZipmapReader zipmap(KEEL_TRY(in_.string()));
    const uint8_t count = KEEL_TRY(zipmap.byte());
    while (!zipmap.is_done()) KEEL_TRY(add(KEEL_TRY(zipmap.field()), count));
    if (count < ZipmapReader::kLong && count != hash_.stored()) return ZipmapReader::damaged();
    return {};
  }

  // A field that is gone is kept too, so that it expires with an effect like any other.
  Result<> add(const Field& field, size_t expected) {
    if (!hash_) hash_.expect(expected, deadline_);
    if (hash_.assign(field)) return fail(kRepeat);
    return {};
  }

  Hash& hash_;
  int64_t deadline_;
  RecordReader& in_;
};

// Exact, which `due` of a packed hash is not.
int64_t earliest_deadline(Value value) {
  return spill::contents(value).form() == kTriples ? PackedFields(value).earliest_deadline()
                                                   : Hash::due(value);
}

struct HashCodec {
  using Type = Hash;
  static constexpr std::array<uint8_t, 8> kTags{kPlain,      kZipmap,          kZiplist,
                                                kListpack,   kEarlyTimedPlain, kEarlyTimedListpack,
                                                kTimedPlain, kTimedListpack};

  static uint8_t tag_for(const Hash& hash) {
    if (spill::contents(hash.value()).form() == kPairs) return kListpack;
    return earliest_deadline(hash.value()) == kNever ? kPlain : kTimedPlain;
  }

  static void save(const Hash& hash, RecordWriter out) {
    if (spill::contents(hash.value()).form() == kPairs) {
      out.listpack(PackedFields(hash.value()).run(), 2 * hash.stored());
      return;
    }
    const int64_t earliest = earliest_deadline(hash.value());
    if (earliest != kNever) out.fixed(earliest);
    out.length(hash.stored());
    const auto save_field = [&](const Field& field) {
      if (earliest != kNever) {
        out.length(field.deadline == kNever ? 0 : field.deadline - earliest + 1);
      }
      out.string(field.name);
      out.string(field.value);
    };
    with_fields(hash.value(), [&](const auto& fields) { fields.for_each(save_field); });
  }

  static Result<> load(Hash& hash, uint32_t tag, int64_t deadline, RecordReader& in) {
    return Loader(hash, deadline, in).load(tag);
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<HashCodec>; }

}  // namespace keel::hash
