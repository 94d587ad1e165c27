#include "router.hpp"

#include "redirection.hpp"
#include "session.hpp"

namespace keel::cluster {
namespace {

// The position of the key of a command that has exactly one in a fixed place, or else 0.
size_t sole_key_position(const keel_command& command) {
  if (command.key_spec_count != 1) return 0;
  const keel_key_spec& spec = command.key_specs[0];
  const bool tells_all =
      command.find_keys == nullptr ||
      (spec.flags & (KEEL_KEY_VARIABLE_FLAGS | KEEL_KEY_INCOMPLETE)) == KEEL_KEY_VARIABLE_FLAGS;
  const bool is_fixed = spec.keyword == nullptr && spec.search == KEEL_KEYS_RANGE && spec.last == 0;
  return tells_all && is_fixed ? spec.index : 0;
}

// Most commands need no closer look than this.
bool is_plainly_ours(const State& state, const keel_call& call) {
  const size_t position = sole_key_position(*call.command->declaration);
  if (position == 0 || position >= call.count || (call.flags & kBlocking) != 0) return false;
  const Slot slot = slot_of(from_abi(call.args[position]));
  return state.is_up && state.me().slots.has(slot) && !state.migrating.contains(slot);
}

template <bool kIsReadOnly>
Result<> set_read_only(Driver& /*driver*/, Call& call) {
  Sessions::get(call.client()).is_read_only = kIsReadOnly;
  return call.reply(kOk);
}

}  // namespace

void Router::describe(Manifest& manifest) {
  static constexpr std::array kAsks{
      Command{.name = "asking",
              .run = method<&Router::ask>,
              .arity = 1,
              .flags = kFast,
              .summary = "Has the next command served by a node that is importing its slot."}};
  static constexpr std::array kModes{
      Command{.name = "readonly",
              .run = kClustered<set_read_only<true>>,
              .arity = 1,
              .flags = kLoading | kStale | kFast,
              .summary = "Lets the client read from this replica, instead of being redirected."},
      Command{.name = "readwrite",
              .run = kClustered<set_read_only<false>>,
              .arity = 1,
              .flags = kLoading | kStale | kFast,
              .summary = "Undoes READONLY."}};
  manifest.commands(kAsks, this, KEEL_CATEGORY_CONNECTION);
  manifest.commands(kModes, &mode_, KEEL_CATEGORY_CONNECTION);
  manifest.add(gate_, asking_, clients_);
}

void Router::stop() const {
  Sessions::for_each_client([this](keel_client* client) { forget(client); });
}

// A transaction has been judged as a whole, at its EXEC.
Result<Verdict> Router::route(const Call& call) const {
  const Driver& driver = *mode_.driver;
  if (is_plainly_ours(driver.state, *call.abi())) [[likely]]
    return Verdict::kPass;
  if (!call.is_replayed() && call.abi()->origin != KEEL_FROM_QUEUE) {
    KEEL_TRY(check_route(driver, call));
  }
  return Verdict::kPass;
}

Result<> Router::ask(Call& call) const {
  if (!mode_.driver) return fail(kDisabled);
  Sessions::get(call.client()).is_asking = true;
  asking_.arm_for(call.client());
  return call.reply(kOk);
}

void Router::end_asking(const keel_report& report) const {
  const keel_call& call = *report.call;
  const bool is_asking =
      call.command != nullptr && call.command->declaration->name == Bytes("asking");
  if (is_asking || call.origin != KEEL_FROM_CLIENT || report.outcome == KEEL_PARKED ||
      mode_.driver->services.is_in_transaction(call.client)) {
    return;
  }
  Sessions::get(call.client).is_asking = false;
  asking_.arm_for(call.client, false);
}

void Router::forget(keel_client* client) const {
  if (Sessions::find(client) == nullptr) return;
  asking_.arm_for(client, false);
  Sessions::erase(client);
}

void Router::describe_client(const keel_client* client, Fields columns) {
  const Session* session = Sessions::find(client);
  if (session != nullptr && session->is_read_only) columns.set("flags", "r");
}

}  // namespace keel::cluster
