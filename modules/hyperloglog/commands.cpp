#include "commands.hpp"

#include "hyperloglog.hpp"

namespace keel::hyperloglog {
namespace {

Result<> pfadd(Call& call) {
  HyperLogLog counter = KEEL_TRY(HyperLogLog::of(call.edit_key(1)));
  bool changed = !counter.exists();
  if (changed) counter.create();
  KEEL_TRY(counter.check());
  for (const Bytes element : call.args_from(2)) changed |= counter.raise(observe(element));
  if (changed) {
    counter.mark_stale();
    counter.key().changed("pfadd");
  }
  return call.reply(changed);
}

struct Union {
  Registers registers{};
  bool has_dense_part = false;
};

Result<> unite_arguments(const Call& call, Union& all) {
  for (const Bytes name : call.args_from(1)) {
    const HyperLogLog counter = KEEL_TRY(HyperLogLog::of(call.read_key(name)));
    if (!counter.exists()) continue;
    KEEL_TRY(counter.check());
    counter.merge_into(all.registers);
    all.has_dense_part |= counter.is_dense();
  }
  return {};
}

Result<> pfcount(Call& call) {
  if (call.size() > 2) {
    Union all;
    KEEL_TRY(unite_arguments(call, all));
    return call.reply(estimate(histogram_of(all.registers)));
  }
  HyperLogLog counter = KEEL_TRY(HyperLogLog::of(call.read_key(1)));
  if (!counter.exists()) return call.reply(0);
  if (const auto cached = counter.cached_estimate()) return call.reply(*cached);
  KEEL_TRY(counter.check());
  const int64_t count = estimate(counter.histogram());
  // The cache is part of the value, which on a follower only its leader may change.
  if (call.is_replayed() || !server_is(KEEL_STATE_FOLLOWING)) {
    counter.cache_estimate(count);
    counter.key().changed(nullptr);
  }
  return call.reply(count);
}

Result<> pfmerge(Call& call) {
  Union all;
  KEEL_TRY(unite_arguments(call, all));
  HyperLogLog destination = KEEL_TRY(HyperLogLog::of(call.edit_key(1)));
  if (!destination.exists()) destination.create();
  if (all.has_dense_part) destination.make_dense();
  Registers own{};
  destination.merge_into(own);
  for (size_t index = 0; index < kRegisterCount; ++index) {
    if (all.registers[index] > own[index]) destination.raise({index, all.registers[index]});
  }
  destination.mark_stale();
  destination.key().changed("pfadd");
  return call.reply(kOk);
}

std::string describe_runs(Bytes body) {
  std::string text;
  sparse::for_each_run(body, [&text](size_t /*index*/, sparse::Run run) {
    if (!text.empty()) text += ' ';
    text += run.value != 0 ? fmt::format("v:{},{}", run.value, run.length)
                           : fmt::format("{}:{}", run.size == 1 ? 'z' : 'Z', run.length);
  });
  return text;
}

Result<> pfdebug(Call& call) {
  HyperLogLog counter = KEEL_TRY(HyperLogLog::of(call.edit_key(2)));
  if (!counter.exists()) return fail("ERR The specified key does not exist");
  if (is_word(call[1], "encoding")) {
    return call.reply(Status{counter.is_dense() ? "dense" : "sparse"});
  }
  if (is_word(call[1], "decode")) {
    if (counter.is_dense()) return fail("ERR HLL encoding is not sparse");
    return call.reply(describe_runs(counter.body()));
  }
  const bool lists_registers = is_word(call[1], "getreg");
  if (!lists_registers && !is_word(call[1], "todense")) {
    return fail("ERR Unknown PFDEBUG subcommand '{}'", call[1]);
  }

  KEEL_TRY(counter.check());
  const bool converted = counter.make_dense();
  if (converted) counter.key().changed(nullptr);
  if (!lists_registers) return call.reply(converted);
  Registers registers{};
  counter.merge_into(registers);
  call.out().all(registers);
  return {};
}

Result<> pfselftest(Call& call) {
  KEEL_TRY(self_test());
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "pfadd",
            .run = pfadd,
            .arity = -2,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1, kInserts),
            .usage = "key [element ...]",
            .summary = "Adds elements to a HyperLogLog."},
    Command{
        .name = "pfcount",
        .run = pfcount,
        .arity = -2,
        .flags = kReadOnly | kMayReplicate,
        .keys = keys_from(1, KEEL_KEY_RW | kAndReads),
        .usage = "key [key ...]",
        .summary = "Estimates how many distinct elements some HyperLogLogs have seen together."},
    Command{.name = "pfmerge",
            .run = pfmerge,
            .arity = -2,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kInserts | kAndReads) + keys_from(2, kReads),
            .usage = "destination [source ...]",
            .summary = "Adds to one HyperLogLog all that others have seen."},
    Command{.name = "pfdebug",
            .run = pfdebug,
            .arity = 3,
            .flags = kWrite | kDenyOom | kAdmin,
            .keys = key_at(2, KEEL_KEY_RW | kAndReads),
            .usage = "GETREG|DECODE|ENCODING|TODENSE key",
            .summary = "Shows or changes how a HyperLogLog is stored."},
    Command{.name = "pfselftest",
            .run = pfselftest,
            .arity = 1,
            .flags = kAdmin,
            .summary = "Checks the HyperLogLog encodings and the accuracy of the estimate."},
};

}  // namespace

Commands commands() { return kCommands; }

}  // namespace keel::hyperloglog
