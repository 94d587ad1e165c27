#include "keel/codec.hpp"

#include "commands.hpp"

namespace keel::list {
namespace {

enum Tag : uint8_t {
  kStrings = 1,    // a count, and so many strings
  kZiplist = 10,   // one ziplist
  kZiplists = 14,  // a count, and so many ziplists
  kNodes = 18,     // a count, and so many nodes: a Container, then a string
};

enum Container : uint8_t { kPlain = 1, kListpack = 2 };

// From this size on, Redis expects an element to be a node of its own, outside any listpack.
constexpr size_t kShortestPlain = size_t{1} << 30;

// Adds what it reads to a list, which it creates only once there is something to add.
class Loader {
 public:
  Loader(List& list, int64_t deadline, RecordReader& in)
      : list_(list), deadline_(deadline), in_(in) {}

  Result<> read_part(uint32_t tag) {
    if (tag == kStrings) return read_element();
    if (tag != kNodes) return append(KEEL_TRY(in_.ziplist()));
    const uint64_t container = KEEL_TRY(in_.length());
    if (container == kPlain) return read_element();
    if (container == kListpack) return append(KEEL_TRY(in_.listpack()));
    return fail("a list has a node of the unknown kind {}", container);
  }

 private:
  Result<> read_element() {
    const Bytes text = KEEL_TRY(in_.string());
    if (text.size() > Chunks::kLongestElement) {
      return fail("a list has an element of more than {} bytes", Chunks::kLongestElement);
    }
    created().push(End::kBack, Element(text));
    return {};
  }

  Result<> append(const PackedElements& elements) {
    if (elements.count > 0) created().append({elements.run.bytes(), elements.count});
    return {};
  }

  List& created() {
    if (!list_.exists()) list_.initialize(deadline_);
    return list_;
  }

  List& list_;
  int64_t deadline_;
  RecordReader& in_;
};

struct ListCodec {
  using Type = List;
  static constexpr std::array<uint8_t, 4> kTags{kStrings, kZiplist, kZiplists, kNodes};

  static uint8_t tag_for(const List& /*list*/) { return kNodes; }

  static void save(const List& list, RecordWriter out) {
    out.length(list.run_count());
    list.for_each_run([&out](CountedRun run) {
      if (run.bytes.size() < kShortestPlain) {
        out.length(kListpack);
        out.listpack(packed::Run(run.bytes), run.count);
      } else {
        Digits scratch;
        out.length(kPlain);
        out.string((*packed::Run(run.bytes).begin()).text(scratch));
      }
    });
  }

  static Result<> load(List& list, uint32_t tag, int64_t deadline, RecordReader& in) {
    Loader loader(list, deadline, in);
    const size_t parts = tag == kZiplist ? 1 : KEEL_TRY(in.count());
    for (size_t i = 0; i < parts; ++i) KEEL_TRY(loader.read_part(tag));
    return {};
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<ListCodec>; }

}  // namespace keel::list
