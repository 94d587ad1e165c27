// Declares commands; see abi/command.h. Including this header is enough to write handlers.
#pragma once

#include <array>
#include <span>

#include "keel/call.hpp"

namespace keel {

inline constexpr uint32_t kWrite = KEEL_COMMAND_WRITE;
inline constexpr uint32_t kReadOnly = KEEL_COMMAND_READONLY;
inline constexpr uint32_t kDenyOom = KEEL_COMMAND_DENY_OOM;
inline constexpr uint32_t kAdmin = KEEL_COMMAND_ADMIN;
inline constexpr uint32_t kPubSub = KEEL_COMMAND_PUBSUB;
inline constexpr uint32_t kNoScript = KEEL_COMMAND_NO_SCRIPT;
inline constexpr uint32_t kBlocking = KEEL_COMMAND_BLOCKING;
inline constexpr uint32_t kLoading = KEEL_COMMAND_LOADING;
inline constexpr uint32_t kStale = KEEL_COMMAND_STALE;
inline constexpr uint32_t kSkipMonitor = KEEL_COMMAND_SKIP_MONITOR;
inline constexpr uint32_t kSkipSlowlog = KEEL_COMMAND_SKIP_SLOWLOG;
inline constexpr uint32_t kAsking = KEEL_COMMAND_ASKING;
inline constexpr uint32_t kFast = KEEL_COMMAND_FAST;
inline constexpr uint32_t kNoAuth = KEEL_COMMAND_NO_AUTH;
inline constexpr uint32_t kNoMandatoryKeys = KEEL_COMMAND_NO_MANDATORY_KEYS;
inline constexpr uint32_t kNoAsyncLoading = KEEL_COMMAND_NO_ASYNC_LOADING;
inline constexpr uint32_t kNoMulti = KEEL_COMMAND_NO_MULTI;
inline constexpr uint32_t kAllowBusy = KEEL_COMMAND_ALLOW_BUSY;
inline constexpr uint32_t kMayReplicate = KEEL_COMMAND_MAY_REPLICATE;

// What a command does to a key. Left out, it is kUpdates for a write and kReads for the rest.
inline constexpr uint32_t kInspects = KEEL_KEY_RO;  // learns its size or existence, not its data
inline constexpr uint32_t kReads = KEEL_KEY_RO | KEEL_KEY_ACCESS;
inline constexpr uint32_t kInserts = KEEL_KEY_RW | KEEL_KEY_INSERT;
inline constexpr uint32_t kUpdates = KEEL_KEY_RW | KEEL_KEY_UPDATE;
inline constexpr uint32_t kDeletesFrom = KEEL_KEY_RW | KEEL_KEY_DELETE;
inline constexpr uint32_t kOverwrites = KEEL_KEY_OW | KEEL_KEY_UPDATE;
inline constexpr uint32_t kRemoves = KEEL_KEY_RM | KEEL_KEY_DELETE;
inline constexpr uint32_t kAndReads = KEEL_KEY_ACCESS;  // for a write that also reveals data
inline constexpr uint32_t kTakesFrom = kDeletesFrom | kAndReads;

// Where a command's keys are. Join them with +, as in `key_at(1, kOverwrites) + keys_from(2)`.
struct KeySpecs {
  std::array<keel_key_spec, 3> specs{};
  size_t count = 0;

  constexpr KeySpecs() = default;
  constexpr explicit KeySpecs(const keel_key_spec& spec) : specs{spec}, count(1) {}

  constexpr KeySpecs operator+(const KeySpecs& other) const {
    KeySpecs both = *this;
    for (size_t i = 0; i < other.count; ++i) both.specs.at(both.count++) = other.specs[i];
    return both;
  }
};

constexpr KeySpecs key_at(int index, uint32_t flags = 0) {
  return KeySpecs({nullptr, index, KEEL_KEYS_RANGE, 0, 1, 0, flags});
}

// From `index` to `last`: the last argument by default, the one before it with -2.
constexpr KeySpecs keys_from(int index, uint32_t flags = 0, int last = -1, int step = 1) {
  return KeySpecs(
      {nullptr, index, KEEL_KEYS_RANGE, last < 0 ? last : last - index, step, 0, flags});
}

// Argument `index` says how many keys follow it.
constexpr KeySpecs keys_counted_at(int index, uint32_t flags = 0) {
  return KeySpecs({nullptr, index, KEEL_KEYS_COUNTED, 0, 1, 0, flags});
}

// The one key after `keyword`, which is sought from argument `index` on.
constexpr KeySpecs key_after(const char* keyword, int index, uint32_t flags = 0) {
  return KeySpecs({keyword, index, KEEL_KEYS_RANGE, 0, 1, 0, flags});
}

// Where a command's channels are.
constexpr keel_channel_spec channel_at(int index) { return {index, false, false}; }
constexpr keel_channel_spec channels_from(int index) { return {index, true, false}; }
constexpr keel_channel_spec channel_patterns_from(int index) { return {index, true, true}; }

using Handler = Result<> (*)(Call& call);

// Receives keys from a `find_keys` function.
class KeyVisitor {
 public:
  explicit KeyVisitor(keel_key_visitor* visitor) : visitor_(visitor) {}
  void operator()(size_t position, uint32_t flags) const {
    visitor_->visit(visitor_, position, flags);
  }

 private:
  keel_key_visitor* visitor_;
};

struct Command {
  const char* name = nullptr;
  Handler run = nullptr;
  int arity = 0;
  uint32_t flags = 0;
  uint32_t categories = 0;  // KEEL_CATEGORY_*, beyond those of its group and its flags
  KeySpecs keys = {};
  keel_channel_spec channels = {};
  const char* usage = nullptr;
  const char* summary = nullptr;
  const char* tips = nullptr;
  bool (*find_keys)(Args args, KeyVisitor visit) = nullptr;
  uint32_t (*flags_for)(Call& call) = nullptr;
};

using Commands = std::span<const Command>;

namespace detail {

// A command as the kernel sees it, and the object that its handler belongs to.
struct BoundCommand {
  keel_command table;
  Command command;
  void* object;
};

template <class Object, class Returned>
Object* owner_of(Returned (Object::*)(Call&));
template <class Object, class Returned>
Object* owner_of(Returned (Object::*)(Call&) const);

}  // namespace detail

// Makes a handler of a member function: `.run = method<&Channels::publish>`. The object is the one
// given to Manifest::commands.
template <auto kMethod>
auto method(Call& call) {
  void* object = static_cast<const detail::BoundCommand*>(call.abi()->context)->object;
  return (static_cast<decltype(detail::owner_of(kMethod))>(object)->*kMethod)(call);
}

// Whether the command takes so many arguments, with its name.
constexpr bool has_arity(const keel_command& command, size_t count) {
  const int64_t arity = command.arity;
  return arity >= 0 ? std::cmp_equal(count, arity) : std::cmp_greater_equal(count, -arity);
}

// Declares a container's HELP subcommand, such as "object|help".
constexpr Command help_command(const char* name) {
  const auto run = [](Call& call) -> Result<> {
    api.commands->reply_help(call.abi());
    return {};
  };
  return {.name = name,
          .run = run,
          .arity = 2,
          .flags = kLoading | kStale,
          .summary = "Prints this help."};
}

// Visits the keys among a command's arguments, with their KEEL_KEY_* flags. Returns false if the
// arguments make no sense.
template <std::invocable<Bytes, uint32_t> Visit>
bool for_each_key_argument(const keel_command_info* command, Args args, Visit visit) {
  struct Visitor : keel_key_visitor {
    Args args;
    Visit& forward;
  };
  const auto forward = [](keel_key_visitor* base, size_t position, uint32_t flags) {
    auto* self = static_cast<Visitor*>(base);
    self->forward(self->args[position], flags);
  };
  Visitor visitor{{forward}, args, visit};
  return api.commands->find_keys(command, args.data(), args.size(), &visitor);
}

}  // namespace keel
