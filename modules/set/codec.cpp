#include "keel/codec.hpp"

#include "commands.hpp"

namespace keel::set {
namespace {

enum Tag : uint8_t {
  kPlain = 2,      // a count, and a string for each member
  kIntset = 11,    // a string: the width (4), the count (4), and the sorted integers
  kListpack = 20,  // read only, since Redis 7.0 does not know it
};

constexpr size_t kIntsetHeader = 2 * sizeof(uint32_t);

Result<> insert_new(Set& set, Bytes member) {
  if (!set.insert(member)) return fail("a set has a member twice");
  return {};
}

Result<> load_plain(Set& set, int64_t deadline, RecordReader& in) {
  const size_t count = KEEL_TRY(in.count());
  if (count > 0) set.expect(count, deadline);
  for (size_t i = 0; i < count; ++i) KEEL_TRY(insert_new(set, KEEL_TRY(in.string())));
  return {};
}

Result<> load_listpack(Set& set, int64_t deadline, RecordReader& in) {
  const auto [run, count] = KEEL_TRY(in.listpack());
  if (count > 0) set.expect(count, deadline);
  Digits scratch;
  for (const packed::Element element : run) KEEL_TRY(insert_new(set, element.text(scratch)));
  return {};
}

// The integers of an intset, borrowed; or nothing if it is damaged.
std::optional<Value> integers_of(Bytes intset) {
  if (intset.size() < kIntsetHeader) return std::nullopt;
  const size_t width = load<uint32_t>(intset.data());
  const size_t count = load<uint32_t>(intset.data() + sizeof(uint32_t));
  const Bytes bytes = intset.substr(kIntsetHeader);
  if ((width != 2 && width != 4 && width != 8) || bytes.size() != width * count ||
      !std::in_range<uint32_t>(bytes.size())) {
    return std::nullopt;
  }
  const Form form = width == 2 ? kIntegers16 : width == 4 ? kIntegers32 : kIntegers64;
  const keel_value value{const_cast<char*>(bytes.data()), static_cast<uint32_t>(bytes.size()),
                         form};
  const IntegerArray array(value);
  for (size_t index = 1; index < count; ++index) {
    if (array.at(index - 1) >= array.at(index)) return std::nullopt;
  }
  return value;
}

Result<> load_intset(Set& set, int64_t deadline, RecordReader& in) {
  const std::optional<Value> integers = integers_of(KEEL_TRY(in.string()));
  if (!integers) return fail("an intset is damaged");
  if (integers->size() > 0) set.adopt(*integers, deadline);
  return {};
}

void save_intset(Value integers, RecordWriter out) {
  const IntegerArray array(integers);
  std::string intset(kIntsetHeader, '\0');
  store(intset.data(), static_cast<uint32_t>(array.width()));
  store(intset.data() + sizeof(uint32_t), static_cast<uint32_t>(array.size()));
  out.string(intset.append(integers.bytes()));
}

struct SetCodec {
  using Type = Set;
  static constexpr std::array<uint8_t, 3> kTags{kPlain, kIntset, kListpack};

  static uint8_t tag_for(const Set& set) {
    return spill::contents(set.value()).form() < kPacked ? kIntset : kPlain;
  }

  static void save(const Set& set, RecordWriter out) {
    if (tag_for(set) == kIntset) {
      save_intset(spill::contents(set.value()), out);
      return;
    }
    out.length(set.size());
    set.for_each([out](Bytes member) { out.string(member); });
  }

  static Result<> load(Set& set, uint32_t tag, int64_t deadline, RecordReader& in) {
    if (tag == kIntset) return load_intset(set, deadline, in);
    return tag == kListpack ? load_listpack(set, deadline, in) : load_plain(set, deadline, in);
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<SetCodec>; }

}  // namespace keel::set
