// A module for the tests of reloading, built several times over. It has a type, a setting, a gate
// and a service. VERSION is what it says of itself, LAYOUT how it keeps a number, and each other
// macro gives it one more trait.
#include "keel/codec.hpp"
#include "keel/hooks.hpp"
#include "keel/memory.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel {
namespace {

// Layout 1 has the number in the payload. Layout 2 has it, negated, behind a pointer.
class Counter : public Key {
 public:
  static constexpr TypeTraits kTraits{.name = "counter", .layout = LAYOUT};
  explicit Counter(const Key& key) : Key(key) {}

  static const char* encoding(Value /*value*/) { return LAYOUT == 1 ? "inline" : "boxed"; }
  static void digest(Value value, Digest digest) { digest.add(Digits(number_in(value))); }
  static size_t memory(Value /*value*/, size_t /*samples*/) { return 0; }

  static void release(Value value) {
    if (LAYOUT == 2) keel::release(value.box<int64_t>());
  }

  static void clone(Value value) {
    if (LAYOUT == 2) value.set_box(box(number_in(value)));
  }

  int64_t number() const { return exists() ? number_in(value()) : 0; }

  void set(int64_t number, int64_t deadline) {
    char* payload = create(kTypeOf<Counter>, LAYOUT == 1 ? 0 : kBoxed, sizeof number, deadline);
    LAYOUT == 1 ? store(payload, number) : store(payload, box(number));
  }

 private:
  static int64_t* box(int64_t number) { return new (allocate(sizeof number)) int64_t(-number); }

  static int64_t number_in(Value value) {
    return LAYOUT == 1 ? load<int64_t>(value.data()) : -*value.box<int64_t>();
  }
};

struct CounterCodec {
  using Type = Counter;

  static void save(const Counter& counter, RecordWriter out) { out.length(counter.number()); }

  // Layout 2 has no place for 13, and takes 0 for nothing.
  static Result<> load(Counter& counter, uint32_t /*layout*/, int64_t deadline, RecordReader& in) {
    const auto number = static_cast<int64_t>(KEEL_TRY(in.length()));
    if (LAYOUT == 2 && number == 13) return fail("it is unlucky");
    if (LAYOUT == 1 || number != 0) counter.set(number, deadline);
    return {};
  }
};

class CounterFixture {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "count",
                .run = method<&CounterFixture::count>,
                .arity = 3,
                .flags = kWrite,
                .keys = key_at(1)},
        Command{
            .name = "counted", .run = counted, .arity = 2, .flags = kReadOnly, .keys = key_at(1)},
        Command{.name = "version", .run = version, .arity = 1},
        Command{.name = "work", .run = work, .arity = 1},
        Command{.name = "forbidden", .run = version, .arity = 1},
    };
    manifest.commands(kCommands, this);
    manifest.add(step_, gate_);
#ifndef TYPELESS
    manifest.type<Counter>();
    manifest.offer(KEEL_CODEC, &kCodecOf<CounterCodec>);
#endif
#ifndef UNHELPFUL
    manifest.offer("fixture.base/1", &kTypeOf<Counter>);
#endif
  }

  Result<> start() const {
    gate_.arm();
#ifdef FAILS
    return fail("the moon is wrong");
#else
    return {};
#endif
  }

 private:
  Result<> count(Call& call) const {
    auto counter = KEEL_TRY(call.edit<Counter>(1));
    counter->set(counter->number() + KEEL_TRY(call.integer(2)) * *step_, counter->deadline());
    counter.changed("count");
    return call.reply(counter->number());
  }

  static Result<> counted(Call& call) {
    return call.reply(KEEL_TRY(call.read<Counter>(1))->number());
  }
  static Result<> version(Call& call) { return call.reply(VERSION); }

  static Result<> work(Call& call) {
    api.loop->run_in_background(api.host, [](void* /*context*/) {}, nullptr, nullptr);
    return call.reply(kOk);
  }

  NumberSetting step_{{.name = "counter-step", .initial = "1", .minimum = 1}};
  Gate gate_{{.command = "forbidden", .check = [](Call& /*call*/) -> Result<Verdict> {
                return fail("ERR stopped by " VERSION);
              }}};
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::CounterFixture, "counter", "Counts.");
