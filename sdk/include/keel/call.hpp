// What a handler works with: the arguments, the keys they name, the reply and the effects.
#pragma once

#include "keel/effects.hpp"
#include "keel/options.hpp"
#include "keel/reply.hpp"
#include "keel/type.hpp"

namespace keel {

// What a call waits for; see abi/parking.h.
struct Wait {
  Args keys = {};
  const keel_type* type = nullptr;
  bool wake_on_removal = false;
  int64_t timeout = 0;
  void (*timed_out)(keel_call* call) = nullptr;
  Args args = {};
};

class Call {
 public:
  explicit Call(keel_call* call) : call_(call) {}

  keel_call* abi() const { return call_; }
  keel_client* client() const { return call_->client; }
  int64_t now() const { return call_->now; }
  int db() const { return call_->db; }

  // The command's name as declared, such as "config|get".
  Bytes name() const { return call_->command->declaration->name; }

  // Whether this is an effect that ran before, which no gate should stop.
  bool is_replayed() const { return (call_->client->flags & KEEL_CLIENT_REPLAYS) != 0; }

  // Arguments. Number 0 is the command's name.

  Args args() const { return {call_->args, call_->count}; }
  size_t size() const { return call_->count; }
  Bytes operator[](size_t index) const { return args()[index]; }
  Args args_from(size_t index) const { return args().from(index); }
  Options options_from(size_t index) const { return Options(args_from(index)); }
  Result<int64_t> integer(size_t index) const { return to_integer(args()[index]); }
  Result<double> real(size_t index) const { return to_real(args()[index]); }

  // The error for a number of arguments that the declared arity cannot rule out.
  Failure wrong_arity() const {
    return fail("ERR wrong number of arguments for '{}' command", name());
  }

  // The same for a subcommand, which is argument 1, and for options that it does not take.
  Failure misused_subcommand() const;

  // Keys, by position or by name. The typed ones fail on a value of another type.

  Key read_key(const auto& which) const { return Key(db(), text_of(which), KEEL_OPEN_READ); }
  Key edit_key(const auto& which) const { return Key(db(), text_of(which)); }

  template <class T>
  Result<Reading<T>> read(const auto& which) const {
    return as<Reading, T>(read_key(which));
  }

  template <class T>
  Result<Editing<T>> edit(const auto& which) const {
    return as<Editing, T>(edit_key(which));
  }

  template <class T>
  Result<Editing<T>> edit_or_create(const auto& which) const {
    auto opened = edit<T>(which);
    if (opened && !*opened) (*opened)->initialize();
    return opened;
  }

  // The reply. A handler that fails must not have written any of it.

  Reply out() const { return Reply(call_->reply); }

  Result<> reply(const auto& value) const {
    out().add(value);
    return {};
  }

  // Effects. A call that announces a change is recorded as it stands, unless it emits these.

  bool is_recorded() const { return call_->recorded; }

  void effect(Bytes command, const auto&... words) const {
    if (!is_recorded()) return;
    detail::emit_words(db(), KEEL_EFFECT_REPLACES, command, detail::as_word(words)...);
  }
  void effect(Args command) const { emit_effect(db(), command, KEEL_EFFECT_REPLACES); }
  void effect(std::initializer_list<Bytes> head, Args tail) const;

  // Records the call as it stands, for a change that belongs to no key.
  void record() const { api.effects->record(call_); }

  // Parks the call, whose handler then returns with no reply. False if it cannot wait.
  bool park(const Wait& wait) const;

 private:
  Bytes text_of(std::integral auto index) const { return args()[index]; }
  static Bytes text_of(Bytes name) { return name; }

  template <template <class> class Handle, class T>
  static Result<Handle<T>> as(const Key& key) {
    if (!can_be<T>(key)) [[unlikely]]
      return fail(kWrongType);
    return Result<Handle<T>>(tl::in_place, key);
  }

  keel_call* call_;
};

// Runs a command as `client`; see `run` in abi/call.h. Without a writer the reply is discarded.
inline keel_outcome run_command(keel_client* client, Args args, keel_writer* reply,
                                keel_origin origin, const keel_command_info* command = nullptr,
                                uint32_t waived_flags = 0) {
  const keel_request request{sizeof(keel_request), args.data(), args.size(), command, reply, origin,
                             waived_flags};
  return api.calls->run(client, &request);
}

}  // namespace keel
