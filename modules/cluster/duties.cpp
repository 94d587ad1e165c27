#include "duties.hpp"

#include "handover.hpp"
#include "keel/clients.hpp"
#include "keel/connection.hpp"
#include "keel/loop.hpp"
#include "session.hpp"

namespace keel::cluster {

Duties::~Duties() {
  if (is_pausing_) api.server->set_state(api.host, KEEL_STATE_WRITES_PAUSED, false);
  keel_error unused{};
  if (is_in_charge_ && services_.role != nullptr)
    services_.role->take_charge(services_.role->context, nullptr, &unused);
}

Result<> Duties::take_charge(const State& state) {
  const keel_role_service* role = services_.role;
  if (role == nullptr) {
    if (state.myself == nullptr || state.me().is_primary()) return {};
    return fail("this node is a replica, but module 'replication' is not loaded");
  }
  keel_error error{};
  is_in_charge_ = role->take_charge(role->context, "cluster", &error);
  return from_abi(is_in_charge_, error);
}

void Duties::observe(State& state) const {
  Circumstances& circumstances = state.circumstances;
  circumstances.are_writes_paused = is_pausing_;
  const keel_role_service* role = services_.role;
  if (role == nullptr || state.myself == nullptr) return;
  Node& me = state.me();
  const bool is_in_line =
      me.primary != nullptr ? followed_ && followed_->id == me.primary->id : !followed_;
  const int64_t heard_at = is_in_line ? role->heard_at(role->context) : -1;
  // At offset 0 a replica is left out of CLUSTER SLOTS, as one that refuses reads should be.
  me.offset = is_in_line && !server_is(KEEL_STATE_LOADING) ? role->offset(role->context) : 0;
  circumstances.is_replicating = heard_at >= 0;
  if (heard_at >= 0) circumstances.primary_heard_at = heard_at;
}

// `redis-cli --cluster fix` first has one node claim a slot, and only then has the others, which
// may have heard the claim by then, mark it as being imported and hand their keys over.
void Duties::abandon(SlotRange slots) {
  constexpr int64_t kGraceMilliseconds = 2000;
  abandoned_.push_back({slots, uptime() + kGraceMilliseconds});
}

void Duties::end_grace() {
  for (Abandoned& abandoned : abandoned_) abandoned.due = 0;
}

void Duties::perform(const State& state) {
  if (server_is(KEEL_STATE_BUSY | KEEL_STATE_LOADING)) return;
  replicate(state);
  if (std::exchange(is_pausing_, is_handing_over(state)) != is_handing_over(state)) {
    api.server->set_state(api.host, KEEL_STATE_WRITES_PAUSED, is_pausing_);
  }
  if (!server_is(KEEL_STATE_WRITES_PAUSED)) drop_abandoned_keys(state);

  const SlotSet& served = state.me().leader().slots;
  const bool has_gone_down = std::exchange(was_up_, state.is_up) && !state.is_up;
  if (served == served_ && !has_gone_down) return;
  const SlotSet lost = std::exchange(served_, served) - served;
  if (has_gone_down || !lost.empty()) turn_clients_away(lost, has_gone_down);
}

void Duties::replicate(const State& state) {
  const keel_role_service* role = services_.role;
  if (role == nullptr) return;
  const Node* primary = state.me().primary;
  if (primary == nullptr) {
    if (std::exchange(followed_, std::nullopt)) role->lead(role->context);
    return;
  }
  // Without an address this follows nobody, rather than the stranger who has the old one now.
  const Primary wanted{primary->id, primary->address.ip,
                       state.port_of(*primary, transport_for("replication") != nullptr)};
  if (std::exchange(followed_, wanted) == wanted) return;
  role->follow(role->context, to_abi(wanted.ip), wanted.port);
}

void Duties::drop_abandoned_keys(const State& state) {
  for (; !abandoned_.empty() && abandoned_.front().due <= uptime(); abandoned_.pop_front()) {
    const auto [first, last] = abandoned_.front().slots;
    for (Slot slot = first; slot <= last && state.me().is_primary(); ++slot) {
      const bool is_back = state.me().slots.has(slot) || state.importing.contains(slot);
      if (!is_back) SlotKeys(services_).drop(slot);
    }
  }
}

// A blocked call that is woken passes the gates again, and gets its redirection there.
void Duties::turn_clients_away(const SlotSet& lost, bool is_down) const {
  const auto keep = [](void* slots, keel_subscription_kind kind, keel_bytes name) noexcept {
    return kind != KEEL_SUBSCRIPTION_SHARD_CHANNEL ||
           !static_cast<const SlotSet*>(slots)->has(slot_of(from_abi(name)));
  };
  const keel_subscriptions_service* subscriptions = services_.subscriptions;
  for_each_client([&](keel_client* client) {
    const Session* session = Sessions::find(client);
    if (session != nullptr && session->blocking_slot &&
        (is_down || lost.has(*session->blocking_slot))) {
      api.parking->wake(client);
    }
    if (subscriptions != nullptr && client->client_class == KEEL_CLIENT_SUBSCRIBER) {
      subscriptions->review(subscriptions->context, client, keep, const_cast<SlotSet*>(&lost));
    }
  });
}

}  // namespace keel::cluster
