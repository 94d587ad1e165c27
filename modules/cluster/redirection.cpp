#include "redirection.hpp"

#include "mode.hpp"
#include "session.hpp"

namespace keel::cluster {
namespace {

constexpr Bytes kTryAgain = "TRYAGAIN Multiple keys request during rehashing of slot";

// A queued command has its declared name, whatever clients call it.
const keel_command_info* command_of(Args queued) {
  const keel_command_info* command = api.commands->named(api.host, to_abi(queued[0]));
  if (command == nullptr || command->declaration->key_spec_count > 0 || queued.size() == 1)
    return command;
  return api.commands->named(api.host, to_abi(fmt::format("{}|{}", queued[0], queued[1])));
}

// Arguments that make no sense name no keys; the handler will say what is wrong with them.
template <std::invocable<Bytes, uint32_t> Visit>
void for_each_key(const Services& services, const Call& call, Visit visit) {
  if (services.transactions == nullptr || call.name() != "exec") {
    for_each_key_argument(call.abi()->command, call.args(), std::ref(visit));
    return;
  }
  const auto visit_command = [](void* context, const keel_bytes* args, size_t count) noexcept {
    if (const keel_command_info* command = command_of({args, count})) {
      for_each_key_argument(command, {args, count}, std::ref(*static_cast<Visit*>(context)));
    }
  };
  services.transactions->visit_queued(call.client(), visit_command, &visit);
}

// What the names of a call's keys tell.
struct Survey {
  std::optional<Slot> slot;  // of the first
  bool crosses_slots = false;
  bool has_several = false;
  bool has_only_channels = true;
};

Survey survey_keys(const Services& services, const Call& call) {
  Survey survey;
  Bytes first;
  for_each_key(services, call, [&](Bytes key, uint32_t flags) {
    survey.has_only_channels &= (flags & KEEL_KEY_NOT_KEY) != 0;
    if (!survey.slot) {
      first = key;
      survey.slot = slot_of(key);
    } else if (key != first) {
      survey.has_several = true;
      survey.crosses_slots |= slot_of(key) != survey.slot;
    }
  });
  return survey;
}

struct Presence {
  bool has_present = false;
  bool has_missing = false;
};

// It changes nothing: the call may yet be refused.
Presence look_for_keys(const Services& services, const Call& call) {
  Presence presence;
  for_each_key(services, call, [&presence](Bytes name, uint32_t flags) {
    if ((flags & KEEL_KEY_NOT_KEY) != 0) return;
    const Key key(0, name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
    const bool is_present =
        key && !(key.has_deadline() && api.keyspace->has_passed(api.host, key.deadline()));
    (is_present ? presence.has_present : presence.has_missing) = true;
  });
  return presence;
}

Failure redirect(const Driver& driver, const Call& call, Bytes code, Slot slot, const Node& node) {
  return fail("{} {} {}:{}", code, slot, endpoint_of(driver.settings, node).value_or(""),
              driver.state.port_of(node, is_encrypted(call.client())));
}

Result<> check_while_down(const Settings& settings, const Survey& survey, bool is_write) {
  const FlagSetting& is_allowed = survey.has_only_channels
                                      ? settings.allows_shard_channels_when_down
                                      : settings.allows_reads_when_down;
  if (!*is_allowed) return fail("CLUSTERDOWN The cluster is down");
  if (is_write) return fail("CLUSTERDOWN The cluster is down and only accepts read commands");
  return {};
}

// A key that is not here has been moved already, or is to be made there.
Result<> check_migrating(const Driver& driver, const Call& call, Slot slot, const Node& target) {
  const Presence presence = look_for_keys(driver.services, call);
  if (!presence.has_missing) return {};
  return presence.has_present ? fail(kTryAgain) : redirect(driver, call, "ASK", slot, target);
}

}  // namespace

Result<> check_route(const Driver& driver, const Call& call) {
  const State& state = driver.state;
  const uint32_t flags = call.abi()->flags;
  const bool is_write = (flags & kWrite) != 0;
  const Survey survey = survey_keys(driver.services, call);
  if (!survey.slot) return {};
  const Slot slot = *survey.slot;
  const Node* owner = state.owners[slot];
  if (owner == nullptr) return fail("CLUSTERDOWN Hash slot not served");
  if (survey.crosses_slots) return fail("CROSSSLOT Keys in request don't hash to the same slot");
  if (!state.is_up) KEEL_TRY(check_while_down(driver.settings, survey, is_write));
  if ((flags & kBlocking) != 0) Sessions::get(call.client()).blocking_slot = slot;

  // MIGRATE is what moves the keys of a slot, from either side.
  if (owner == state.myself) {
    const auto transfer = state.migrating.find(slot);
    if (transfer == state.migrating.end() || call.name() == "migrate") return {};
    return check_migrating(driver, call, slot, *transfer->second);
  }
  const Session* found = Sessions::find(call.client());
  const Session session = found != nullptr ? *found : Session();
  if (state.importing.contains(slot)) {
    if (call.name() == "migrate") return {};
    if (session.is_asking || (flags & kAsking) != 0) {
      if (!survey.has_several || !look_for_keys(driver.services, call).has_missing) return {};
      return fail(kTryAgain);
    }
  }
  const bool may_read_here = session.is_read_only || survey.has_only_channels;
  if (owner == state.me().primary && may_read_here && !is_write) return {};
  return redirect(driver, call, "MOVED", slot, *owner);
}

}  // namespace keel::cluster
