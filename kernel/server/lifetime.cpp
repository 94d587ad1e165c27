#include "server/lifetime.hpp"

#include "clients/client.hpp"
#include "dispatch/command_table.hpp"
#include "keel/log.hpp"
#include "server/shutdown_setting.hpp"

namespace keel::kernel {
namespace {

constexpr int64_t kMillisecondsBetweenChecks = 5;
constexpr Bytes kFailed = "ERR Errors trying to SHUTDOWN. Check logs.";

}  // namespace

Lifetime::Lifetime(const Offers<keel_server_listener>& listeners, std::function<void()> ending)
    : listeners_(listeners),
      ending_(std::move(ending)),
      timeout_({.name = "shutdown-timeout",
                .initial = "10",
                .summary = "Seconds for which a shutdown waits for followers to catch up.",
                .maximum = INT32_MAX}),
      info_({.section = "Server", .write = [this](Fields fields) {
               if (!waits_until_) return;
               fields.set("shutdown_in_milliseconds",
                          std::max<int64_t>(0, *waits_until_ - uptime()));
             }}) {}

bool Lifetime::shut_down(uint32_t flags) {
  if (is_over_) return true;
  end_wait();
  log::warning("User requested shutdown...");
  bool is_agreed = true;
  listeners_.for_each([&](const keel_server_listener& listener) {
    keel_error error{};
    if (!is_agreed || listener.shutting_down == nullptr ||
        listener.shutting_down(listener.context, flags, &error)) {
      return;
    }
    log::warning("{}", from_abi(false, error).error().message);
    is_agreed = (flags & KEEL_SHUTDOWN_FORCE) != 0;
  });
  if (!is_agreed) {
    log::warning("Errors trying to shut down the server. Check the logs for more information.");
  }
  is_over_ = is_agreed;
  is_over_ ? ending_() : fail_waiters();
  return is_over_;
}

// Returns whether the shutdown waits.
bool Lifetime::begin_wait(uint32_t flags) {
  if ((flags & KEEL_SHUTDOWN_NOW) != 0 || *timeout_ == 0 ||
      server_is(KEEL_STATE_LOADING | KEEL_STATE_BUSY) || !is_delay_needed()) {
    return false;
  }
  waiting_flags_ = flags;
  if (!waits_until_) waits_until_ = uptime() + *timeout_ * 1000;
  next_check_.start(kMillisecondsBetweenChecks);
  return true;
}

bool Lifetime::is_delay_needed() const {
  bool is_needed = false;
  listeners_.for_each([&](const keel_server_listener& listener) {
    is_needed |= listener.delays_shutdown != nullptr && listener.delays_shutdown(listener.context);
  });
  return is_needed;
}

void Lifetime::check_wait() {
  if (uptime() < waits_until_ && is_delay_needed()) {
    next_check_.start(kMillisecondsBetweenChecks);
  } else {
    shut_down(waiting_flags_);
  }
}

void Lifetime::end_wait() {
  if (!std::exchange(waits_until_, std::nullopt)) return;
  next_check_.cancel();
  listeners_.call(&keel_server_listener::shutdown_delay_ended);
}

void Lifetime::fail_waiters() {
  for (const uint64_t id : std::exchange(waiters_, {})) {
    // One that has been unblocked may wait for something else by now.
    keel_client* client = api.clients->find(api.host, id);
    const CommandEntry* last = client != nullptr ? Client::of(client).last_command : nullptr;
    if (last != nullptr && last->name == "shutdown")
      api.parking->interrupt(client, to_abi(kFailed));
  }
}

// A shutdown that succeeds has no reply: the connection closes.
Result<> Lifetime::shutdown(Call& call) {
  uint32_t flags = 0;
  bool aborts = false;
  for (const Bytes option : call.args_from(1)) {
    if (shutdown_flag(option) == 0 && !is_word(option, "abort")) return fail(kSyntaxError);
    flags |= shutdown_flag(option);
    aborts |= is_word(option, "abort");
  }
  if (contradict(flags) || (aborts && flags != 0)) return fail(kSyntaxError);
  if (aborts) {
    if (!waits_until_) return fail("ERR No shutdown in progress.");
    log::notice("Shutdown manually aborted.");
    end_wait();
    fail_waiters();
    return call.reply(kOk);
  }
  const auto give_up = [](keel_call* parked) { api.calls->fail(parked, to_abi(kFailed)); };
  if (begin_wait(flags) && call.park({.timed_out = give_up})) {
    waiters_.push_back(call.client()->id);
    return {};
  }
  return shut_down(flags) ? Result<>() : fail(kFailed);
}

void Lifetime::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "shutdown",
              .run = method<&Lifetime::shutdown>,
              .arity = -1,
              .flags = kAdmin | kNoScript | kLoading | kStale | kNoMulti | kAllowBusy,
              .usage = "[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]",
              .summary = "Stops the server, once its modules have put their data away."},
  };
  manifest.commands(kCommands, this);
  manifest.add(timeout_, info_);
}

}  // namespace keel::kernel
