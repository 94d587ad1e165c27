#include "waiters.hpp"

#include "keel/timeout.hpp"

namespace keel::replication {

size_t Waiters::count(const keel_client* client, Goal goal) const {
  const int64_t offset = history_.offset_after(client);
  return replicas_.count([&](const Replica& replica) {
    return (goal == Goal::kDurable ? replica.durable() : replica.acknowledged()) >= offset;
  });
}

void Waiters::add(keel_client* client, Goal goal, size_t wanted) {
  waiters_.insert_or_assign(client->id, Waiter{client, goal, wanted});
  replicas_.ask_for_acknowledgements();
}

bool Waiters::is_awaited_for_durability() const {
  return std::ranges::any_of(waiters_, [](const auto& entry) {
    const Waiter& waiter = entry.second;
    return waiter.goal == Goal::kDurable && (waiter.client->flags & KEEL_CLIENT_PARKED) != 0;
  });
}

void Waiters::check() {
  std::erase_if(waiters_, [this](const auto& entry) {
    const auto& [client, goal, wanted] = entry.second;
    if ((client->flags & KEEL_CLIENT_PARKED) == 0) return true;
    if (count(client, goal) < wanted) return false;
    api.parking->wake(client);
    return true;
  });
}

Result<> Waiters::wait(Call& call) {
  if (server_is(KEEL_STATE_FOLLOWING)) {
    return fail(
        "ERR WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if "
        "a replica is configured to be writable (which is not the default) writes to replicas are "
        "just local and are not propagated.");
  }
  const int64_t wanted = KEEL_TRY(call.integer(1));
  const int64_t timeout = KEEL_TRY(to_millisecond_timeout(call[2], call.now()));

  const auto timed_out = [](keel_call* raw) noexcept {
    Call timed(raw);
    static_cast<void>(method<&Waiters::reply>(timed));
  };
  if (std::cmp_greater_equal(count(call.client(), Goal::kApplied), wanted) ||
      !call.park({.timeout = timeout, .timed_out = timed_out})) {
    return reply(call);
  }
  add(call.client(), Goal::kApplied, wanted);
  return {};
}

void Waiters::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "wait",
              .run = method<&Waiters::wait>,
              .arity = 3,
              .usage = "replicas milliseconds",
              .summary = "Waits until so many replicas have this connection's writes.",
              .tips = "request_policy:all_shards response_policy:agg_min"},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
  manifest.add(listener_);
}

}  // namespace keel::replication
