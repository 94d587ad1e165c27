#include "producer.hpp"

#include <algorithm>

#include "commands.hpp"

namespace keel::stream {
namespace {

// The options that XADD and XTRIM share.
class TrimOptions {
 public:
  // Consumes the next option if it is one of them.
  bool take_from(Options& options) {
    if (options.take("maxlen", 1)) {
      take_operator(options);
      trim_.max_length = take_amount(options, "ERR The MAXLEN argument must be >= 0.");
    } else if (options.take("minid", 1)) {
      take_operator(options);
      trim_.min_id = options.accept(to_id(options.next()));
    } else if (options.take("limit", 1)) {
      limit_ = take_amount(options, "ERR The LIMIT argument must be >= 0.");
    } else {
      return false;
    }
    return true;
  }

  // The trim that they ask for, if any.
  Result<std::optional<Trim>> finish(const Call& call, NodeLimits limits, bool is_required) {
    if (!has_bound_ && limit_.value_or(0) != 0) {
      return fail("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy");
    }
    if (!has_bound_ && is_required) {
      return fail("ERR syntax error, XTRIM must be called with a trimming strategy");
    }
    // Redis leaves the LIMIT in when it records an approximate trim as an exact one.
    if (limit_ && !trim_.is_approximate && !call.is_replayed()) {
      return fail("ERR syntax error, LIMIT cannot be used without the special ~ option");
    }
    if (!has_bound_) return std::nullopt;
    if (trim_.is_approximate) trim_.limit = limit_of(limit_.value_or(usual_limit(limits)));
    return trim_;
  }

 private:
  // A hundred nodes, within reason.
  static int64_t usual_limit(NodeLimits limits) {
    return 100 * (limits.entries != 0 ? std::min<size_t>(limits.entries, 10'000) : 100);
  }

  static int64_t take_amount(Options& options, Bytes if_negative) {
    const int64_t amount = options.integer();
    if (amount < 0) options.reject(if_negative);
    return amount;
  }

  void take_operator(Options& options) {
    if (std::exchange(has_bound_, true)) {
      options.reject(
          "ERR syntax error, MAXLEN and MINID options at the same time are not compatible");
    }
    trim_.is_approximate = options.take("~", 1);
    if (!trim_.is_approximate) options.take("=", 1);
  }

  Trim trim_;
  bool has_bound_ = false;
  std::optional<int64_t> limit_;
};

struct Addition {
  IdRequest id;
  Args words;
  std::optional<Trim> trim;
  bool may_create = true;
};

Result<Addition> to_addition(const Call& call, NodeLimits limits) {
  Addition addition;
  TrimOptions trimming;
  Options options = call.options_from(2);
  while (options.more()) {
    if (options.take("nomkstream")) {
      addition.may_create = false;
    } else if (!trimming.take_from(options)) {
      break;
    }
  }
  if (options.more()) {
    addition.id = KEEL_TRY(IdRequest::parse(options.next()));
    addition.words = options.rest();
  } else {
    KEEL_TRY(options.finish());
  }
  addition.trim = KEEL_TRY(trimming.finish(call, limits, false));

  if (addition.words.empty() || addition.words.size() % 2 != 0) return call.wrong_arity();
  if (addition.id.time == 0 && addition.id.sequence == 0) {
    return fail("ERR The ID specified in XADD must be greater than 0-0");
  }
  if (size_of(addition.words) > kLargestEntry) {
    return fail("ERR Elements are too large to be stored");
  }
  return addition;
}

constexpr std::array kCommands{
    Command{.name = "xadd",
            .run = method<&Producer::xadd>,
            .arity = -5,
            .flags = kWrite | kDenyOom | kFast,
            .keys = key_at(1),
            .usage = "key [NOMKSTREAM] [MAXLEN|MINID [=|~] threshold [LIMIT count]] *|id "
                     "field value [field value ...]",
            .summary = "Adds an entry at the end of a stream.",
            .tips = kVaries},
    Command{.name = "xtrim",
            .run = method<&Producer::xtrim>,
            .arity = -4,
            .flags = kWrite,
            .keys = key_at(1, kDeletesFrom),
            .usage = "key MAXLEN|MINID [=|~] threshold [LIMIT count]",
            .summary = "Removes the oldest entries of a stream.",
            .tips = kVaries},
};

}  // namespace

void Producer::describe(Manifest& manifest) {
  manifest.add(max_bytes_, max_entries_);
  manifest.commands(kCommands, this, KEEL_CATEGORY_STREAM);
}

Result<> Producer::xadd(Call& call) {
  const Addition addition = KEEL_TRY(to_addition(call, limits()));
  auto stream = KEEL_TRY(call.edit<Stream>(1));
  if (!stream && !addition.may_create) return call.reply(kNull);
  const Id last = stream ? stream->log().last_id : kLowestId;
  const Id id = KEEL_TRY(addition.id.resolve(last, call.now()));

  if (!stream) stream->initialize();
  Log& log = stream->log();
  log.append(id, addition.words, limits());
  stream.changed("xadd");

  std::optional<size_t> trimmed_to;
  if (addition.trim && log.entries.trim(*addition.trim) > 0) {
    trimmed_to = log.entries.size();
    stream.changed("xtrim", 0);
  }
  const IdText text(id);
  if (call.is_recorded()) record_addition(call, text, addition.words, trimmed_to);
  return call.reply(text);
}

// Where an approximate trim stops depends on the nodes, so each trim is recorded as its outcome.
Result<> Producer::xtrim(Call& call) const {
  TrimOptions trimming;
  Options options = call.options_from(2);
  while (trimming.take_from(options)) {
  }
  KEEL_TRY(options.finish());
  const Trim trim = *KEEL_TRY(trimming.finish(call, limits(), true));

  auto stream = KEEL_TRY(call.edit<Stream>(1));
  const size_t removed = stream ? stream->log().entries.trim(trim) : 0;
  if (removed > 0) {
    stream.changed("xtrim", removed);
    call.effect("XTRIM", call[1], "MAXLEN", "=", stream->log().entries.size());
  }
  return call.reply(removed);
}

void Producer::record_addition(const Call& call, Bytes id, Args words,
                               std::optional<size_t> trimmed_to) {
  const Digits length = trimmed_to ? Digits(*trimmed_to) : Digits();
  effect_ = {to_abi("XADD"), to_abi(call[1])};
  if (trimmed_to) effect_.insert(effect_.end(), {to_abi("MAXLEN"), to_abi("="), to_abi(length)});
  effect_.push_back(to_abi(id));
  effect_.insert(effect_.end(), words.data(), words.data() + words.size());
  call.effect(Args(effect_.data(), effect_.size()));
}

}  // namespace keel::stream
