// A command with settings. RATELIMIT.TAKE allows each key so many requests in a window of time.
//
// The count is an ordinary string that expires with its window, so it is saved and replicated like
// any other, GET shows it and DEL resets it.
#include <keel/services/string.h>

#include <algorithm>
#include <keel/module.hpp>
#include <keel/setting.hpp>

namespace {

using namespace keel;

class RateLimit {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "ratelimit.take",
                .run = method<&RateLimit::take>,
                .arity = -2,
                .flags = kWrite | kDenyOom | kFast,
                .keys = key_at(1, kUpdates | kAndReads),
                .usage = "key [count]",
                .summary = "Counts requests against a limit, and says whether they are allowed."}};
    manifest.commands(kCommands, this);
    manifest.add(requests_, window_);
    manifest.needs(KEEL_STRING_SERVICE, strings_);
  }

 private:
  // Replies with 1 or 0, the requests that are left, and the milliseconds until the window ends.
  Result<> take(Call& call) const {
    if (call.size() > 3) return call.wrong_arity();
    const int64_t wanted =
        call.size() == 3 ? KEEL_TRY(to_integer(call[2], 1, INT64_MAX, kNotPositive)) : 1;
    Key key = call.edit_key(1);
    const int64_t used = KEEL_TRY(count_in(key));
    const int64_t left = std::max<int64_t>(*requests_ - used, 0);
    // A deadline is the last millisecond of a key's life.
    const int64_t deadline = key.has_deadline() ? key.deadline() : call.now() + *window_ - 1;

    const bool is_allowed = wanted <= left;
    if (is_allowed) {
      strings_->assign(key.abi(), to_abi(Digits(used + wanted)));
      key.set_deadline(deadline);
      key.changed("ratelimit.take");
      // The outcome depends on the clock and the settings, so the log and replicas get the result.
      call.effect("SET", key.name(), used + wanted, "PXAT", deadline);
    }
    call.out().tuple(is_allowed, is_allowed ? left - wanted : left, deadline - call.now() + 1);
    return {};
  }

  Result<int64_t> count_in(const Key& key) const {
    if (!key) return 0;
    if (key.type() != strings_->type) return fail(kWrongType);
    return to_integer(from_abi(strings_->bytes(key.abi())), 0, INT64_MAX,
                      "ERR the key does not hold a count of requests");
  }

  NumberSetting requests_{{.name = "ratelimit-requests",
                           .initial = "100",
                           .summary = "How many requests a key is allowed in one window."}};
  NumberSetting window_{{.name = "ratelimit-window",
                         .initial = "60000",
                         .summary = "How long a window lasts, in milliseconds.",
                         .minimum = 1,
                         .maximum = INT32_MAX}};
  const keel_string_service* strings_ = nullptr;
};

}  // namespace

KEEL_MODULE(RateLimit, "ratelimit", "Limits the rate of requests.");
