// A module for the tests, with a type that Redis does not know: a number and a label.
#include "keel/codec.hpp"
#include "keel/module.hpp"

namespace keel::tally {
namespace {

struct Tally : Key {
  static constexpr TypeTraits kTraits{.name = "tally", .layout = 3};
  explicit Tally(const Key& key) : Key(key) {}

  void assign(int64_t count, Bytes label, int64_t deadline) {
    char* const payload = create(kTypeOf<Tally>, 0, sizeof count + label.size(), deadline);
    store(payload, count);
    put(payload + sizeof count, label);
  }
  int64_t count() const { return load<int64_t>(value().data()); }
  Bytes label() const { return value().bytes().substr(sizeof(int64_t)); }

  static const char* encoding(Value /*value*/) { return "raw"; }
  static void digest(Value value, Digest digest) { digest.add(value.bytes()); }
};

struct TallyCodec {
  using Type = Tally;

  static void save(const Tally& tally, RecordWriter out) {
    out.fixed(tally.count());
    out.length(tally.label().size());
    out.string(tally.label());
  }

  static Result<> load(Tally& tally, uint32_t layout, int64_t deadline, RecordReader& in) {
    const auto count = KEEL_TRY(in.fixed<int64_t>());
    const uint64_t size = KEEL_TRY(in.length());
    const Bytes label = KEEL_TRY(in.string());
    if (layout != Tally::kTraits.layout || size != label.size() || size > 100) {
      return fail("it is not a tally");
    }
    tally.assign(count, label, deadline);
    return {};
  }
};

Result<> set(Call& call) {
  auto tally = KEEL_TRY(call.edit<Tally>(1));
  tally->assign(KEEL_TRY(call.integer(2)), call[3], kNever);
  tally.changed("tally.set");
  return call.reply(kOk);
}

Result<> get(Call& call) {
  const auto tally = KEEL_TRY(call.read<Tally>(1));
  if (!tally) return call.reply(kNull);
  call.out().tuple(tally->count(), tally->label());
  return {};
}

constexpr std::array kCommands{
    Command{.name = "tally.set", .run = set, .arity = 4, .flags = kWrite, .keys = key_at(1)},
    Command{.name = "tally.get", .run = get, .arity = 2, .flags = kReadOnly, .keys = key_at(1)},
};

struct TallyModule {
  static void describe(Manifest& manifest) {
    manifest.type<Tally>();
    manifest.offer(KEEL_CODEC, &kCodecOf<TallyCodec>);
    manifest.commands(kCommands);
  }
};

}  // namespace
}  // namespace keel::tally

KEEL_MODULE(keel::tally::TallyModule, "tally", "A type for tests.");
