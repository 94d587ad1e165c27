#include "dispatch/dispatcher.hpp"

#include "keel/text.hpp"

namespace keel::kernel {
namespace {

// How much of a client's own text an error repeats.
constexpr size_t kEchoedBytes = 128;

Bytes clip(Bytes text, size_t size) { return text.substr(0, std::min(size, text.find('\0'))); }

// Until it fails itself, a caller holds the error of its latest nested call that did.
void send_error(const Invocation& call) {
  call.reply->methods->error(call.reply, to_abi(call.error));
  if (call.caller != nullptr && !call.caller->failed) call.caller->error = call.error;
}

}  // namespace

// A call, for as long as it is the innermost one.
class Dispatcher::Frame {
 public:
  Frame(Dispatcher& dispatcher, Client& client, const Request& request)
      : situation_(dispatcher.situation_), client_(client) {
    const keel_command* command =
        request.command != nullptr ? request.command->declaration : nullptr;
    call_.args = request.args.data();
    call_.count = request.args.size();
    call_.reply = request.reply;
    call_.client = &client;
    call_.command = request.command;
    call_.context = command != nullptr ? command->context : nullptr;
    call_.now = dispatcher.clock_.now();
    call_.db = client.db;
    call_.flags = command != nullptr ? command->flags : 0;
    call_.origin = request.origin;
    call_.resumed = request.resumed;
    call_.recorded = dispatcher.effects_.are_recorded();
    call_.caller = std::exchange(situation_.call, &call_);
    if (client.calls++ == 0) client.last_command = request.command;
  }
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  ~Frame() {
    situation_.call = call_.caller;
    if (--client_.calls == 0) client_.release_held_back();
  }

  Invocation& call() { return call_; }

 private:
  Situation& situation_;
  Client& client_;
  Invocation call_;
};

keel_outcome Dispatcher::execute(Client& client, const Request& request) {
  if (situation_.call == nullptr) {
    last_ticks_ = clock_.ticks();
    return execute_in_series(client, request);
  }
  const bool is_observed = (hooks_.observers().armed() | client.hooks.observers) != 0;
  return dispatch(client, request, is_observed ? clock_.ticks() : last_ticks_);
}

void Dispatcher::begin_series() { last_ticks_ = clock_.ticks(); }

keel_outcome Dispatcher::execute_in_series(Client& client, const Request& request) {
  clock_.refresh_if_stale(last_ticks_);
  return dispatch(client, request, last_ticks_);
}

void Dispatcher::conclude(Client& client, const Request& request,
                          const std::function<void(Invocation&)>& answer) {
  Frame frame(*this, client, request);
  const uint64_t started = clock_.ticks();
  answer(frame.call());
  finish(frame.call(), client, started);
}

void Dispatcher::refuse(Client& client, const Request& request, Bytes error) {
  Frame frame(*this, client, request);
  frame.call().error = error;
  refuse(frame.call(), client);
}

void Dispatcher::fail(Invocation& call, Bytes error) {
  // An error that a nested call gave, and that its caller only passes on, is counted once.
  const bool is_passed_on = !call.error.empty() && error.starts_with(call.error);
  call.failed = true;
  call.error = error;
  // A refusal is sent later, once the gates have had their say on it.
  if (call.at_gate) return;
  if (!is_passed_on) ++counts_.errors;
  send_error(call);
}

keel_outcome Dispatcher::dispatch(Client& client, const Request& request, uint64_t started) {
  if (request.command != nullptr && request.command->is_renamed) [[unlikely]] {
    return dispatch_renamed(client, request, started);
  }
  return run(client, request, started);
}

// The new name goes no further, so effects mean the same to a server that does not know it.
keel_outcome Dispatcher::dispatch_renamed(Client& client, Request request, uint64_t started) {
  std::vector<keel_bytes> args(request.args.data(), request.args.data() + request.args.size());
  args[0] = to_abi(request.command->first_word());
  request.args = Args(args.data(), args.size());
  return run(client, request, started);
}

keel_outcome Dispatcher::run(Client& client, const Request& request, uint64_t started) {
  Frame frame(*this, client, request);
  Invocation& call = frame.call();
  const CommandEntry* command = request.command;
  if (command == nullptr || !command->accepts(call.count)) [[unlikely]] {
    call.error = command == nullptr
                     ? explain_unknown(request.args)
                     : fmt::format("ERR wrong number of arguments for '{}' command", command->name);
    return refuse(call, client);
  }

  const uint64_t gates = (hooks_.gates().armed() | client.hooks.gates) & command->gates;
  if (gates != 0) {
    if (!passes_gates(call, gates, request.waived_flags)) {
      return call.failed ? refuse(call, client) : KEEL_DIVERTED;
    }
    // What the gates did, such as evicting a key that the client caches, precedes the command.
    if (client.calls == 1) client.release_held_back();
  }

  const uint64_t observers = hooks_.observers().armed() | client.hooks.observers;
  hooks_.observers().call(observers, &keel_observer::starting, &call);
  command->declaration->run(&call);
  return finish(call, client, started);
}

bool Dispatcher::passes_gates(Invocation& call, uint64_t gates, uint32_t waived_flags) const {
  const keel_command& command = *call.command->declaration;
  call.at_gate = true;
  if (command.flags_for != nullptr) call.flags = command.flags_for(&call);
  call.flags &= ~waived_flags;
  for (; gates != 0; gates &= gates - 1) {
    const keel_gate& gate = hooks_.gates().first_of(gates);
    if (admits_flags(gate, call.flags) && !gate.check(gate.context, &call)) return false;
  }
  call.flags = command.flags;
  call.at_gate = false;
  return true;
}

keel_outcome Dispatcher::refuse(Invocation& call, Client& client) {
  call.at_gate = true;
  const std::string cause = call.error;
  hooks_.gates().call(hooks_.gates().armed() | client.hooks.gates, &keel_gate::refused,
                      static_cast<keel_call*>(&call), to_abi(cause));
  ++counts_.errors;
  send_error(call);
  if (const uint64_t observers = hooks_.observers().armed() | client.hooks.observers) {
    const bool is_subcommand = call.command != nullptr && call.command->container != nullptr;
    for (size_t at = is_subcommand ? 2 : 1; at < call.count; ++at) call.secrets.push_back(at);
    report(call, observers, KEEL_REFUSED, 0);
  }
  return KEEL_REFUSED;
}

keel_outcome Dispatcher::finish(Invocation& call, Client& client, uint64_t started) {
  if (call.changed && !call.replaced && effects_.are_recorded()) {
    effects_.emit(call.db, Args(call.args, call.count), KEEL_EFFECT_REPLACES);
  }
  const keel_outcome outcome = call.parked   ? KEEL_PARKED
                               : call.failed ? KEEL_FAILED
                                             : KEEL_SUCCEEDED;
  if (!call.parked) ++counts_.commands;

  const bool ends_unit = call.caller == nullptr;
  // A replayed write gets no reply, so what is sent to its client need not wait for it.
  if (ends_unit && !situation_.busy && effects_.end_unit() && !client.is(KEEL_CLIENT_REPLAYS) &&
      (call.flags & KEEL_COMMAND_READONLY) == 0) {
    client.effect_position = effects_.position();
  }
  const uint64_t observers = hooks_.observers().armed() | client.hooks.observers;
  if (ends_unit || observers != 0) {
    const uint64_t ended = clock_.ticks();
    if (ends_unit) {
      last_ticks_ = ended;
      counts_.ticks += ended - started;
    }
    if (observers != 0) report(call, observers, outcome, ended - started);
  }
  return outcome;
}

void Dispatcher::report(Invocation& call, uint64_t observers, keel_outcome outcome,
                        uint64_t ticks) const {
  keel_report report{&call, outcome, to_abi(call.error), clock_.to_nanoseconds(ticks)};
  if (call.secrets.empty()) [[likely]] {
    hooks_.observers().call(observers, &keel_observer::finished, &report);
    return;
  }
  // The message may repeat an argument.
  report.error = to_abi(Bytes(call.error).substr(0, call.error.find(' ')));
  std::vector<keel_bytes> shown(call.args, call.args + call.count);
  for (const size_t position : call.secrets) shown[position] = to_abi("(redacted)");
  const keel_bytes* const args = std::exchange(call.args, shown.data());
  hooks_.observers().call(observers, &keel_observer::finished, &report);
  call.args = args;
}

std::string Dispatcher::explain_unknown(Args args) const {
  const Bytes first = clip(args[0], kEchoedBytes);
  const Bytes second = args.size() > 1 ? clip(args[1], kEchoedBytes) : Bytes();
  Bytes owner = index_.owner("command", to_lower(fmt::format("{}|{}", first, second)));
  std::string message;
  if (commands_.top_level(args[0]) != nullptr) {
    message = fmt::format("ERR unknown subcommand '{}'. Try {} HELP.", second, to_upper(first));
    if (!owner.empty()) message += ' ';
  } else {
    std::string echoed;
    for (const Bytes arg : args.from(1)) {
      if (echoed.size() >= kEchoedBytes) break;
      echoed += fmt::format("'{}' ", clip(arg, kEchoedBytes - echoed.size()));
    }
    message = fmt::format("ERR unknown command '{}', with args beginning with: {}", first, echoed);
    if (commands_.declared(first) != nullptr) return message;  // it has been renamed
    if (owner.empty()) owner = index_.owner("command", to_lower(first));
  }
  if (!owner.empty()) message += fmt::format("(module '{}' has it, but is not loaded)", owner);
  return message;
}

}  // namespace keel::kernel
