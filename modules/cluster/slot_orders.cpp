// The subcommands of CLUSTER that change who has a slot, and the epoch that backs the claim.
#include "mode.hpp"
#include "ownership.hpp"

namespace keel::cluster {
namespace {

enum class Change : uint8_t { kAdd, kDelete };

Result<Slot> to_slot(Bytes text) {
  if (const std::optional<Slot> slot = parse_slot(text)) return *slot;
  return fail("ERR Invalid or out of range slot");
}

// Each range is `width` arguments: one slot, or the first and the last.
Result<std::vector<SlotRange>> to_ranges(const Call& call, size_t width) {
  if ((call.size() - 2) % width != 0) return call.wrong_arity();
  std::vector<SlotRange> ranges;
  for (size_t at = 2; at < call.size(); at += width) {
    const Slot first = KEEL_TRY(to_slot(call[at]));
    const Slot last = KEEL_TRY(to_slot(call[at + width - 1]));
    if (first > last) {
      return fail("ERR start slot number {} is greater than end slot number {}", first, last);
    }
    ranges.push_back({first, last});
  }
  return ranges;
}

Result<> change_slots(Driver& driver, Call& call, Change change, size_t width) {
  State& state = driver.state;
  const bool adds = change == Change::kAdd;
  SlotSet slots;
  for (const auto [first, last] : KEEL_TRY(to_ranges(call, width))) {
    for (Slot slot = first; slot <= last; ++slot) {
      if (adds != (state.owners[slot] == nullptr)) {
        return fail("ERR Slot {} is already {}", slot, adds ? "busy" : "unassigned");
      }
      if (slots.has(slot)) return fail("ERR Slot {} specified multiple times", slot);
      slots.add(slot);
    }
  }
  if (adds && state.me().is_replica) return fail("ERR A replica cannot be given slots");
  driver.command([&](Step& /*step*/) { state.assign(slots, adds ? state.myself : nullptr); });
  return call.reply(kOk);
}

template <Change kChange, size_t kWidth>
Result<> change(Driver& driver, Call& call) {
  return change_slots(driver, call, kChange, kWidth);
}

Result<> flush_slots(Driver& driver, Call& call) {
  if (SlotKeys::total() > 0) return fail("ERR DB must be empty to perform CLUSTER FLUSHSLOTS.");
  driver.command([](Step& step) { step.state.assign(step.me().slots, nullptr); });
  return call.reply(kOk);
}

Result<> check_is_primary(const Node& node) {
  if (node.is_replica || node.is_in_handshake) return fail("ERR Target node is not a master");
  return {};
}

Result<> begin_transfer(State& state, std::map<Slot, Node*>& transfers, Slot slot, Bytes id) {
  Node* const other = state.nodes.find(id);
  if (other == nullptr) return fail("ERR I don't know about node {}", id.substr(0, 128));
  KEEL_TRY(check_is_primary(*other));
  transfers[slot] = other;
  state.is_unsaved = true;
  return {};
}

Result<> end_transfer(Driver& driver, Slot slot, Bytes id) {
  const State& state = driver.state;
  Node& owner = *KEEL_TRY(named_node(state, id));
  KEEL_TRY(check_is_primary(owner));
  if (state.me().slots.has(slot) && &owner != state.myself && driver.keys.count(slot) > 0) {
    return fail(
        "ERR Can't assign hashslot {} to a different node while I still hold keys for this hash "
        "slot.",
        slot);
  }
  driver.command([&](Step& step) { hand_slot_to(step, slot, owner); });
  return {};
}

Result<> set_slot(Driver& driver, Call& call) {
  State& state = driver.state;
  if (state.me().is_replica) return fail("ERR Please use SETSLOT only with masters.");
  const Slot slot = KEEL_TRY(to_slot(call[2]));
  const auto is = [&call](Bytes action, size_t size) {
    return is_word(call[3], action) && call.size() == size;
  };
  if (is("migrating", 5)) {
    if (!state.me().slots.has(slot)) return fail("ERR I'm not the owner of hash slot {}", slot);
    KEEL_TRY(begin_transfer(state, state.migrating, slot, call[4]));
  } else if (is("importing", 5)) {
    if (state.me().slots.has(slot)) return fail("ERR I'm already the owner of hash slot {}", slot);
    KEEL_TRY(begin_transfer(state, state.importing, slot, call[4]));
  } else if (is("node", 5)) {
    KEEL_TRY(end_transfer(driver, slot, call[4]));
  } else if (is("stable", 4)) {
    state.is_unsaved |= state.migrating.erase(slot) + state.importing.erase(slot) > 0;
  } else {
    return fail("ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP");
  }
  return call.reply(kOk);
}

Result<> bump_epoch(Driver& driver, Call& call) {
  bool is_bumped = false;
  driver.command([&is_bumped](Step& step) { is_bumped = outbid_all(step); });
  return call.reply(
      Status{fmt::format("{} {}", is_bumped ? "BUMPED" : "STILL", driver.state.me().config_epoch)});
}

Result<> set_epoch(Driver& driver, Call& call) {
  State& state = driver.state;
  const Epoch epoch = KEEL_TRY(call.integer(2));
  if (epoch < 0 || epoch > kGreatestEpoch / 2) {
    return fail("ERR Invalid config epoch specified: {}", epoch);
  }
  if (state.nodes.size() > 1) {
    return fail(
        "ERR The user can assign a config epoch only when the node does not know any other node.");
  }
  if (state.me().config_epoch != 0) return fail("ERR Node config epoch is already non-zero");
  state.me().config_epoch = epoch;
  take_epoch(state, epoch);
  state.is_unsaved = true;
  return call.reply(kOk);
}

constexpr std::array kCommands{
    Command{.name = "cluster|addslots",
            .run = kClustered<change<Change::kAdd, 1>>,
            .arity = -3,
            .flags = kOrders,
            .usage = "slot [slot ...]",
            .summary = "Gives this node slots that nobody has."},
    Command{.name = "cluster|addslotsrange",
            .run = kClustered<change<Change::kAdd, 2>>,
            .arity = -4,
            .flags = kOrders,
            .usage = "first last [first last ...]",
            .summary = "Gives this node ranges of slots that nobody has."},
    Command{.name = "cluster|delslots",
            .run = kClustered<change<Change::kDelete, 1>>,
            .arity = -3,
            .flags = kOrders,
            .usage = "slot [slot ...]",
            .summary = "Has this node forget who serves slots."},
    Command{.name = "cluster|delslotsrange",
            .run = kClustered<change<Change::kDelete, 2>>,
            .arity = -4,
            .flags = kOrders,
            .usage = "first last [first last ...]",
            .summary = "Has this node forget who serves ranges of slots."},
    Command{.name = "cluster|flushslots",
            .run = kClustered<flush_slots>,
            .arity = 2,
            .flags = kOrders,
            .summary = "Has this node, which must be empty, give up all its slots."},
    Command{.name = "cluster|setslot",
            .run = kClustered<set_slot>,
            .arity = -4,
            .flags = kOrders,
            .usage = "slot IMPORTING node | MIGRATING node | NODE node | STABLE",
            .summary = "Begins, ends or cancels the move of a slot."},
    Command{.name = "cluster|bumpepoch",
            .run = kClustered<bump_epoch>,
            .arity = 2,
            .flags = kOrders,
            .summary = "Gives this node the greatest epoch, without a vote.",
            .tips = kVaries},
    Command{.name = "cluster|set-config-epoch",
            .run = kClustered<set_epoch>,
            .arity = 3,
            .flags = kOrders,
            .usage = "epoch",
            .summary = "Gives a new node its first epoch."},
};

}  // namespace

Commands slot_orders() { return kCommands; }

}  // namespace keel::cluster
