#include "waiters.hpp"

#include "keel/services/storage.h"
#include "keel/timeout.hpp"

namespace keel::aof {
namespace {

const keel_history_service* history() {
  return find_table<keel_history_service>(KEEL_HISTORY_SERVICE);
}

size_t durable_followers(const keel_client* client) {
  const keel_history_service* service = history();
  return service != nullptr ? service->count_durable(service->context, client) : 0;
}

}  // namespace

void Waiters::check() {
  std::erase_if(waiting_, [this](uint64_t id) {
    keel_client* client = api.clients->find(api.host, id);
    if (client == nullptr || (client->flags & KEEL_CLIENT_PARKED) == 0) return true;
    const bool is_over = !source_.is_on() || source_.is_durable(client->effect_position);
    if (is_over) api.parking->wake(client);
    return is_over;
  });
}

Result<> Waiters::waitaof(Call& call) {
  const bool wants_local = KEEL_TRY(to_integer(call[1], 0, 1)) == 1;
  const int64_t followers = KEEL_TRY(to_integer(call[2], 0, INT64_MAX, kNotPositive));
  const int64_t timeout = KEEL_TRY(to_millisecond_timeout(call[3], call.now()));
  if (server_is(KEEL_STATE_FOLLOWING)) {
    return fail(
        "ERR WAITAOF cannot be used with replica instances. Please also note that writes to "
        "replicas are just local and are not propagated.");
  }
  if (wants_local && !source_.is_on()) {
    return fail("ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.");
  }

  const bool awaits_disk = wants_local && !source_.is_durable(call.client()->effect_position);
  const bool awaits_followers = std::cmp_less(durable_followers(call.client()), followers);
  const auto timed_out = [](keel_call* raw) noexcept {
    Call timed(raw);
    static_cast<void>(method<&Waiters::reply>(timed));
  };
  if ((!awaits_disk && !awaits_followers) ||
      !call.park({.timeout = timeout, .timed_out = timed_out})) {
    return reply(call);
  }
  if (awaits_disk) waiting_.push_back(call.client()->id);
  if (const auto* service = history(); service != nullptr && awaits_followers) {
    service->await_durable(service->context, call.client(), followers);
  }
  return {};
}

Result<> Waiters::reply(Call& call) const {
  call.out().tuple(source_.is_durable(call.client()->effect_position),
                   durable_followers(call.client()));
  return {};
}

void Waiters::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "waitaof",
              .run = method<&Waiters::waitaof>,
              .arity = 4,
              .flags = kNoScript,
              .usage = "local replicas milliseconds",
              .summary = "Waits until this connection's writes are on the disk.",
              .tips = "request_policy:all_shards response_policy:agg_min"},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
}

}  // namespace keel::aof
