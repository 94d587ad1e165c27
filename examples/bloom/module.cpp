// A data type: Bloom filters, with the commands, replies and errors that RedisBloom documents.
#include <keel/module.hpp>
#include <vector>

#include "type.hpp"

namespace bloom {
namespace {

using namespace keel;

// These are not settings, since BF.ADD has to do the same on a replica.
constexpr double kDefaultErrorRate = 0.01;
constexpr int64_t kDefaultCapacity = 100;
constexpr int64_t kDefaultExpansion = 2;

Result<int64_t> to_expansion(Options options) {
  std::optional<int64_t> asked;
  bool scales = true;
  while (options.more()) {
    if (options.take("nonscaling")) {
      scales = false;
    } else if (options.take("expansion", 1)) {
      asked = options.integer("ERR bad expansion");
    } else {
      options.reject(options.take("expansion") ? "ERR no expansion" : kSyntaxError);
    }
  }
  KEEL_TRY(options.finish());
  const int64_t expansion = asked.value_or(scales ? kDefaultExpansion : 0);
  if (!scales && expansion != 0) return fail("Nonscaling filters cannot expand");
  if (expansion < 0 || expansion > kMostExpansion) {
    return fail("ERR expansion must be in the range [0, {}]", kMostExpansion);
  }
  return expansion;
}

Result<> reserve(Call& call) {
  const double error_rate = KEEL_TRY(to_real(call[2], "ERR bad error rate"));
  if (error_rate <= 0 || error_rate >= 1) {
    return fail("ERR error rate must be in the range (0.000000, 1.000000)");
  }
  const int64_t capacity = KEEL_TRY(to_integer(call[3], "ERR bad capacity"));
  if (capacity < 1 || capacity > kMostCapacity) {
    return fail("ERR capacity must be in the range [1, {}]", kMostCapacity);
  }
  const int64_t expansion = KEEL_TRY(to_expansion(call.options_from(4)));

  auto bloom = KEEL_TRY(call.edit<Bloom>(1));
  if (bloom) return fail("ERR item exists");
  bloom->assign(KEEL_TRY(Filter::create(Shape::of(error_rate, capacity, expansion))));
  bloom.changed("bf.reserve");
  return call.reply(kOk);
}

Result<Editing<Bloom>> edit_or_create(const Call& call) {
  auto bloom = KEEL_TRY(call.edit<Bloom>(1));
  if (!bloom) {
    const Shape shape = Shape::of(kDefaultErrorRate, kDefaultCapacity, kDefaultExpansion);
    bloom->assign(KEEL_TRY(Filter::create(shape)));
  }
  return bloom;
}

Result<> add(Call& call) {
  auto bloom = KEEL_TRY(edit_or_create(call));
  const bool is_new = KEEL_TRY(bloom->filter().add(call[2]));
  if (is_new) bloom.changed("bf.add");
  call.out().boolean(is_new);
  return {};
}

// The reply ends with the first item for which there is no room.
Result<> add_many(Call& call) {
  auto bloom = KEEL_TRY(edit_or_create(call));
  const Reply out = call.out();
  size_t answers = 0;
  bool has_changed = false;
  out.array();
  for (const Bytes item : call.args_from(2)) {
    const Result<bool> is_new = bloom->filter().add(item);
    ++answers;
    if (!is_new) {
      out.error(is_new.error().message);
      break;
    }
    out.boolean(*is_new);
    has_changed = has_changed || *is_new;
  }
  out.end(answers);
  if (has_changed) bloom.changed("bf.add");
  return {};
}

// A key of another type holds no item.
Result<> exists(Call& call) {
  const auto bloom = call.read<Bloom>(1);
  for (const Bytes item : call.args_from(2)) {
    call.out().boolean(bloom && *bloom && (*bloom)->filter().contains(item));
  }
  return {};
}

Result<> exists_many(Call& call) {
  call.out().array(call.size() - 2);
  return exists(call);
}

struct Figure {
  Bytes option;
  Status label;
  std::optional<uint64_t> value;
};

Result<> info(Call& call) {
  if (call.size() > 3) return call.wrong_arity();
  const auto bloom = KEEL_TRY(call.read<Bloom>(1));
  if (!bloom) return fail("ERR not found");
  const Filter& filter = bloom->filter();
  const auto expansion = filter.expansion() > 0 ? std::optional(filter.expansion()) : kNull;
  std::vector<Figure> figures{{"capacity", {"Capacity"}, filter.capacity()},
                              {"size", {"Size"}, filter.bytes()},
                              {"filters", {"Number of filters"}, filter.layers()},
                              {"items", {"Number of items inserted"}, filter.items()},
                              {"expansion", {"Expansion rate"}, expansion}};
  const Reply out = call.out();
  if (call.size() == 3) {
    std::erase_if(figures, [&](const Figure& figure) { return !is_word(call[2], figure.option); });
    if (figures.empty()) return fail("Invalid information value");
    if (!out.is_resp3()) {
      out.tuple(figures[0].value);
      return {};
    }
  }
  out.map(figures.size());
  for (const Figure& figure : figures) {
    out.add(figure.label);
    out.add(figure.value);
  }
  return {};
}

// The flags and keys are what access control, cluster routing, replicas and `maxmemory` go by.
constexpr std::array kCommands{
    Command{.name = "bf.reserve",
            .run = reserve,
            .arity = -4,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key error_rate capacity [EXPANSION expansion] [NONSCALING]",
            .summary = "Creates an empty filter."},
    Command{.name = "bf.add",
            .run = add,
            .arity = 3,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key item",
            .summary = "Adds an item, and says whether it is new."},
    Command{.name = "bf.madd",
            .run = add_many,
            .arity = -3,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kInserts),
            .usage = "key item [item ...]",
            .summary = "Adds items, and says of each whether it is new."},
    Command{.name = "bf.exists",
            .run = exists,
            .arity = 3,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key item",
            .summary = "Says whether an item may have been added."},
    Command{.name = "bf.mexists",
            .run = exists_many,
            .arity = -3,
            .flags = kReadOnly,
            .keys = key_at(1),
            .usage = "key item [item ...]",
            .summary = "Says of each item whether it may have been added."},
    Command{.name = "bf.info",
            .run = info,
            .arity = -2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1, kInspects),
            .usage = "key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION]",
            .summary = "Describes a filter."},
};

struct BloomModule {
  static void describe(Manifest& manifest) {
    manifest.type<Bloom>();
    manifest.offer(KEEL_CODEC, &kCodecOf<BloomCodec>);
    manifest.commands(kCommands);
  }
};

}  // namespace
}  // namespace bloom

KEEL_MODULE(bloom::BloomModule, "bloom", "Bloom filters.");
