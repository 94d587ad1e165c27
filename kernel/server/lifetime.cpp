#include "server/lifetime.hpp"

#include "keel/log.hpp"

namespace keel::kernel {

bool Lifetime::shut_down(uint32_t flags) {
  if (is_over_) return true;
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
  if (!is_agreed)
    log::warning("Errors trying to shut down the server. Check the logs for more information.");
  is_over_ = is_agreed;
  if (is_over_) ending_();
  return is_over_;
}

// A shutdown that succeeds has no reply: the connection closes.
Result<> Lifetime::shutdown(Call& call) {
  uint32_t flags = 0;
  bool aborts = false;
  Options options = call.options_from(1);
  while (options.more()) {
    if (options.take("save")) {
      flags |= KEEL_SHUTDOWN_SAVE;
    } else if (options.take("nosave")) {
      flags |= KEEL_SHUTDOWN_NO_SAVE;
    } else if (options.take("now")) {
      flags |= KEEL_SHUTDOWN_NOW;
    } else if (options.take("force")) {
      flags |= KEEL_SHUTDOWN_FORCE;
    } else if (options.take("abort")) {
      aborts = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  constexpr uint32_t kBoth = KEEL_SHUTDOWN_SAVE | KEEL_SHUTDOWN_NO_SAVE;
  if ((flags & kBoth) == kBoth || (aborts && flags != 0)) return fail(kSyntaxError);
  if (aborts) return fail("ERR No shutdown in progress.");
  if (!shut_down(flags)) return fail("ERR Errors trying to SHUTDOWN. Check logs.");
  return {};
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
}

}  // namespace keel::kernel
