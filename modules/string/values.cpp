// Commands that read or replace whole strings.
#include <algorithm>

#include "commands.hpp"
#include "keel/deadline.hpp"

namespace keel::string {
namespace {

std::optional<Bytes> bytes_or_null(const String& string) {
  return string.exists() ? std::optional(string.bytes()) : std::nullopt;
}

// EX, PX, EXAT or PXAT, and the one option that rules them out: KEEPTTL or PERSIST.
class Lifetime {
 public:
  explicit Lifetime(Bytes alternative) : alternative_(alternative) {}

  // Consumes the next option if it is one of these, and does not contradict an earlier one.
  bool take(Options& options) {
    if (!when_ && options.take(alternative_)) return has_alternative_ = true;
    const std::optional<When> when = when_named(options.peek());
    if (!when || has_alternative_ || when_.value_or(*when) != *when) return false;
    options.next();
    when_ = when;
    amount_ = options.next();
    return true;
  }

  bool is_exact() const { return when_ == When::kAtMilliseconds; }
  bool has_alternative() const { return has_alternative_; }
  Result<int64_t> deadline(const Call& call) const {
    return when_ ? to_deadline(call, *when_, amount_, 1) : kNever;
  }

 private:
  Bytes alternative_;
  bool has_alternative_ = false;
  std::optional<When> when_;
  Bytes amount_;
};

void overwrite(String& string, Bytes text, int64_t deadline = kNever) {
  string.assign(text, deadline);
  string.changed("set");
}

void overwrite_until(String& string, Bytes text, int64_t deadline) {
  overwrite(string, text, deadline);
  string.changed(KEEL_CLASS_GENERIC, "expire", 0);
}

Result<> get(Call& call) { return call.reply(bytes_or_null(*KEEL_TRY(call.read<String>(1)))); }

Result<> set_with_options(Call& call) {
  bool if_absent = false;
  bool if_present = false;
  bool returns_old = false;
  Lifetime lifetime("keepttl");
  Options options = call.options_from(3);
  while (options.more()) {
    if (lifetime.take(options)) continue;
    if (!if_present && options.take("nx")) {
      if_absent = true;
    } else if (!if_absent && options.take("xx")) {
      if_present = true;
    } else if (options.take("get")) {
      returns_old = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  const int64_t deadline = KEEL_TRY(lifetime.deadline(call));

  String string(returns_old ? call.read_key(1) : call.edit_key(1));
  if (returns_old) {
    if (!can_be<String>(string)) return fail(kWrongType);
    call.out().add(bytes_or_null(string));
  }
  if (string.exists() ? if_absent : if_present) return returns_old ? Result<>() : call.reply(kNull);

  if (deadline != kNever) {
    overwrite_until(string, call[2], deadline);
    if (returns_old || !lifetime.is_exact()) call.effect("SET", call[1], call[2], "PXAT", deadline);
  } else if (lifetime.has_alternative()) {
    overwrite(string, call[2], string.deadline());
    call.effect("SET", call[1], call[2], "KEEPTTL");
  } else {
    overwrite(string, call[2]);
    if (returns_old) call.effect("SET", call[1], call[2]);
  }
  return returns_old ? Result<>() : call.reply(kOk);
}

Result<> set(Call& call) {
  if (call.size() > 3) return set_with_options(call);
  String string(call.edit_key(1));
  overwrite(string, call[2]);
  return call.reply(kOk);
}

bool find_key_of_set(Args args, KeyVisitor visit) {
  const auto options = args.from(3);
  const bool returns_old =
      std::any_of(options.begin(), options.end(), [](Bytes word) { return is_word(word, "get"); });
  visit(1, returns_old ? kUpdates | kAndReads : kOverwrites);
  return true;
}

Result<> setnx(Call& call) {
  String string(call.edit_key(1));
  if (string.exists()) return call.reply(0);
  overwrite(string, call[2]);
  return call.reply(1);
}

template <When kWhen>
Result<> setex(Call& call) {
  const int64_t deadline = KEEL_TRY(to_deadline(call, kWhen, call[2], 1));
  String string(call.edit_key(1));
  overwrite_until(string, call[3], deadline);
  call.effect("SET", call[1], call[3], "PXAT", deadline);
  return call.reply(kOk);
}

Result<> getset(Call& call) {
  String string = *KEEL_TRY(call.read<String>(1));
  call.out().add(bytes_or_null(string));
  overwrite(string, call[2]);
  call.effect("SET", call[1], call[2]);
  return {};
}

Result<> getdel(Call& call) {
  String string = *KEEL_TRY(call.read<String>(1));
  call.out().add(bytes_or_null(string));
  if (string.erase()) call.effect("DEL", call[1]);
  return {};
}

Result<> getex(Call& call) {
  Lifetime lifetime("persist");
  Options options = call.options_from(2);
  while (lifetime.take(options)) {
  }
  KEEL_TRY(options.finish());
  String string = *KEEL_TRY(call.read<String>(1));
  if (!string.exists()) return call.reply(kNull);
  const int64_t deadline = KEEL_TRY(lifetime.deadline(call));

  call.out().add(string.bytes());
  if (deadline != kNever) {
    expire_at(call, string, deadline);
  } else if (lifetime.has_alternative()) {
    persist(call, string);
  }
  return {};
}

Result<> mget(Call& call) {
  call.out().array(call.size() - 1);
  for (const Bytes name : call.args_from(1)) {
    const String string(call.read_key(name));
    call.out().add(can_be<String>(string) ? bytes_or_null(string) : kNull);
  }
  return {};
}

void overwrite_pairs(const Call& call) {
  for (size_t i = 1; i < call.size(); i += 2) {
    String string(call.edit_key(i));
    overwrite(string, call[i + 1]);
  }
}

Result<> mset(Call& call) {
  if (call.size() % 2 == 0) return call.wrong_arity();
  overwrite_pairs(call);
  return call.reply(kOk);
}

Result<> msetnx(Call& call) {
  if (call.size() % 2 == 0) return call.wrong_arity();
  for (size_t i = 1; i < call.size(); i += 2) {
    if (call.edit_key(i).exists()) return call.reply(0);
  }
  overwrite_pairs(call);
  return call.reply(1);
}

constexpr uint32_t kStores = kWrite | kDenyOom;
constexpr uint32_t kCreates = KEEL_KEY_OW | KEEL_KEY_INSERT;

constexpr std::array kCommands{
    Command{.name = "get",
            .run = get,
            .arity = 2,
            .flags = kReadOnly | kFast,
            .keys = key_at(1),
            .usage = "key",
            .summary = "Returns a string."},
    Command{.name = "set",
            .run = set,
            .arity = -3,
            .flags = kStores,
            .keys = key_at(1, kUpdates | kAndReads | KEEL_KEY_VARIABLE_FLAGS),
            .usage = "key value [NX | XX] [GET] [EX seconds | PX milliseconds | EXAT time | PXAT "
                     "time | KEEPTTL]",
            .summary = "Stores a string in place of any value.",
            .find_keys = find_key_of_set},
    Command{.name = "setnx",
            .run = setnx,
            .arity = 3,
            .flags = kStores | kFast,
            .keys = key_at(1, kCreates),
            .usage = "key value",
            .summary = "Stores a string unless the key exists."},
    Command{.name = "setex",
            .run = setex<When::kInSeconds>,
            .arity = 4,
            .flags = kStores,
            .keys = key_at(1, kOverwrites),
            .usage = "key seconds value",
            .summary = "Stores a string that expires after some seconds."},
    Command{.name = "psetex",
            .run = setex<When::kInMilliseconds>,
            .arity = 4,
            .flags = kStores,
            .keys = key_at(1, kOverwrites),
            .usage = "key milliseconds value",
            .summary = "Stores a string that expires after some milliseconds."},
    Command{.name = "getset",
            .run = getset,
            .arity = 3,
            .flags = kStores | kFast,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key value",
            .summary = "Stores a string and returns the one before."},
    Command{.name = "getdel",
            .run = getdel,
            .arity = 2,
            .flags = kWrite | kFast,
            .keys = key_at(1, kTakesFrom),
            .usage = "key",
            .summary = "Returns a string and removes its key."},
    Command{.name = "getex",
            .run = getex,
            .arity = -2,
            .flags = kWrite | kFast,
            .keys = key_at(1, kUpdates | kAndReads),
            .usage = "key [EX seconds | PX milliseconds | EXAT time | PXAT time | PERSIST]",
            .summary = "Returns a string and sets or removes its deadline."},
    Command{.name = "mget",
            .run = mget,
            .arity = -2,
            .flags = kReadOnly | kFast,
            .keys = keys_from(1),
            .usage = "key [key ...]",
            .summary = "Returns several strings.",
            .tips = "request_policy:multi_shard"},
    Command{.name = "mset",
            .run = mset,
            .arity = -3,
            .flags = kStores,
            .keys = keys_from(1, kOverwrites, -1, 2),
            .usage = "key value [key value ...]",
            .summary = "Stores several strings.",
            .tips = "request_policy:multi_shard response_policy:all_succeeded"},
    Command{.name = "msetnx",
            .run = msetnx,
            .arity = -3,
            .flags = kStores,
            .keys = keys_from(1, kCreates, -1, 2),
            .usage = "key value [key value ...]",
            .summary = "Stores several strings, unless any of the keys exists."},
};

}  // namespace

Commands value_commands() { return kCommands; }

}  // namespace keel::string
