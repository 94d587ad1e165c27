#include "dispatch/parking.hpp"

#include <algorithm>

#include "keel/module.hpp"
#include "loader/module.hpp"

namespace keel::kernel {

Parking::Parking(Dispatcher& dispatcher, Keyspace& keyspace, Clients& clients)
    : dispatcher_(dispatcher),
      keyspace_(keyspace),
      clients_(clients),
      key_listener_({.key_changed =
                         [this](const keel_key_event* event) {
                           if ((event->flags & (KEEL_EVENT_MODIFIES | KEEL_EVENT_BY_COMMAND)) ==
                               0) {
                             return;
                           }
                           probe_.first = event->key->db;
                           probe_.second = from_abi(event->key->name);
                           if (const auto line = lines_.find(probe_); line != lines_.end()) {
                             mark_ready(line);
                           }
                         },
                     .flushing = [this](int db) { mark_all_ready(db); },
                     .swapping =
                         [this](int first, int second) {
                           mark_all_ready(first);
                           mark_all_ready(second);
                         }}),
      client_listener_({.closed = [this](keel_client* client) { release(Client::of(client)); },
                        .memory =
                            [this](const keel_client* client) {
                              const Waiter* waiter = waiter_of(client->id);
                              return waiter != nullptr ? waiter->args.memory() : 0;
                            }}),
      info_({.section = "Clients", .write = [this](Fields fields) { write_info(fields); }}) {}

void Parking::describe(Manifest& manifest) { manifest.add(key_listener_, client_listener_, info_); }

bool Parking::park(Invocation& call, const keel_wait& wait) {
  Client& client = Client::of(call.client);
  // A replayed command has nothing to wait for, but a gate may hold it back.
  if (call.caller != nullptr || call.origin != KEEL_FROM_CLIENT ||
      client.is(KEEL_CLIENT_INTERNAL) || (client.is(KEEL_CLIENT_REPLAYS) && !call.at_gate)) {
    return false;
  }
  call.parked = true;
  client.set(KEEL_CLIENT_PARKED, true);

  const auto [place, is_new] = waiters_.try_emplace(client.id, *this, client);
  Waiter& waiter = place->second;
  if (is_new) {
    waiter.command = CommandEntry::of(call.command);
    waiter.args = OwnedArgs(Args(call.args, call.count));
  }
  if (!is_new && !waiter.at_gate && call.at_gate) return true;
  waiter.type = wait.type;
  waiter.timed_out = wait.timed_out;
  // A call that parks again keeps its place and its time, unless it has only now got past the
  // gates.
  if (!is_new && waiter.at_gate == call.at_gate) return true;

  waiter.at_gate = call.at_gate;
  waiter.wakes_on_removal = wait.wake_on_removal;
  wait.timeout > 0 ? waiter.timer.start(wait.timeout) : waiter.timer.cancel();
  join_lines(waiter, call.db, Args(wait.keys, wait.key_count));
  if (wait.count > 0) waiter.next_args = OwnedArgs(Args(wait.args, wait.count));
  return true;
}

void Parking::wake(const Client& client) {
  if (client.is(KEEL_CLIENT_PARKED)) woken_.push_back(client.id);
}

bool Parking::interrupt(Client& client, Bytes error) {
  Waiter* waiter = waiter_of(client.id);
  if (waiter == nullptr || waiter->at_gate || client.calls > 0) return false;
  const Dispatcher::Request request{waiter->current_args(), waiter->command, client.reply_writer(),
                                    KEEL_FROM_CLIENT, true};
  dispatcher_.conclude(client, request, [&](Invocation& call) {
    if (!error.empty()) {
      dispatcher_.fail(call, error);
    } else if (waiter->timed_out != nullptr) {
      waiter->timed_out(&call);
    } else {
      Reply(call.reply).add(kNullArray);
    }
  });
  release(client);
  return true;
}

void Parking::resume_woken() {
  while (has_woken()) {
    if (!ready_keys_.empty()) {
      const auto line = ready_keys_.front();
      ready_keys_.pop_front();
      serve(line);
    } else {
      Waiter* waiter = waiter_of(woken_.front());
      woken_.pop_front();
      if (waiter != nullptr) resume(*waiter);
    }
  }
}

// A replayed command cannot be refused, so it waits on.
void Parking::resume_woken_at_gates() {
  for (const uint64_t id : std::exchange(woken_, {})) {
    Waiter* waiter = waiter_of(id);
    if (waiter == nullptr) continue;
    if (waiter->at_gate && waiter->client.calls == 0 && !waiter->client.is(KEEL_CLIENT_REPLAYS)) {
      resume(*waiter);
    } else {
      woken_.push_back(id);
    }
  }
}

bool Parking::has_calls_of(const Module& module) const {
  return std::ranges::any_of(waiters_, [&](const auto& entry) {
    return !entry.second.at_gate && entry.second.is_in(module);
  });
}

void Parking::renew_terms_of(const Module& module) {
  const auto types = module.tables<keel_type>(KEEL_TYPE);
  for (auto& [id, waiter] : waiters_) {
    if (waiter.at_gate || waiter.is_in(module) || std::ranges::count(types, waiter.type) > 0) {
      waiter.type = nullptr;
      waiter.timed_out = nullptr;
      woken_.push_back(id);
    }
  }
}

// A command that is gone was its module's.
bool Parking::Waiter::is_in(const Module& module) const {
  return command->declaration == nullptr || command->module == module.name;
}

Parking::Waiter* Parking::waiter_of(uint64_t client) {
  const auto found = waiters_.find(client);
  return found != waiters_.end() ? &found->second : nullptr;
}

void Parking::join_lines(Waiter& waiter, int db, Args keys) {
  for (const Bytes key : keys) {
    const auto line = lines_.try_emplace(LineKey(db, key)).first;
    std::list<Waiter*>& waiters = line->second.waiters;
    if (!waiters.empty() && waiters.back() == &waiter) continue;
    waiter.places.emplace_back(line, waiters.insert(waiters.end(), &waiter));
    if (waiter.wakes_on_removal) ++line->second.waking_on_removal;
  }
  key_listener_.arm(!lines_.empty());
}

void Parking::leave_lines(Waiter& waiter) {
  for (const auto& [line, place] : std::exchange(waiter.places, {})) {
    line->second.waiters.erase(place);
    if (waiter.wakes_on_removal) --line->second.waking_on_removal;
    drop_if_idle(line);
  }
}

void Parking::drop_if_idle(Lines::iterator line) {
  if (!line->second.waiters.empty() || line->second.is_ready || line->second.is_served) return;
  lines_.erase(line);
  if (lines_.empty()) key_listener_.arm(false);
}

void Parking::mark_ready(Lines::iterator line) {
  if (!std::exchange(line->second.is_ready, true)) ready_keys_.push_back(line);
}

void Parking::mark_all_ready(int db) {
  for (auto line = lines_.begin(); line != lines_.end(); ++line) {
    if (db == KEEL_ALL_DATABASES || line->first.first == db) mark_ready(line);
  }
}

// A waiter that is resumed leaves no place in line but its own, so the walk can go on from the
// next.
void Parking::serve(Lines::iterator line) {
  const auto& [db, name] = line->first;
  Line& waiting = line->second;
  waiting.is_ready = false;
  waiting.is_served = true;
  for (auto place = waiting.waiters.begin(); place != waiting.waiters.end();) {
    Waiter& waiter = **place++;
    keel_key key;
    // This only looks: an expired key is left for a command or the background search to remove.
    keyspace_.open(db, name, KEEL_OPEN_NO_TOUCH | KEEL_OPEN_EXPIRED, key);
    const bool exists = key.type != nullptr && !keyspace_.has_passed(key.deadline);
    if (!exists && waiting.waking_on_removal == 0) break;
    const bool holds_wanted = exists && (waiter.type == nullptr || waiter.type == key.type);
    if (holds_wanted || waiter.wakes_on_removal) resume(waiter);
  }
  waiting.is_served = false;
  drop_if_idle(line);
}

void Parking::resume(Waiter& waiter) {
  Client& client = waiter.client;
  if (client.is_leaving()) return;
  client.set(KEEL_CLIENT_PARKED, false);
  const CommandEntry* command = waiter.command->declaration != nullptr ? waiter.command : nullptr;
  dispatcher_.execute(client, {waiter.current_args(), command, client.reply_writer(),
                               KEEL_FROM_CLIENT, !waiter.at_gate});
  if (client.is(KEEL_CLIENT_PARKED)) return;
  client.show_to_tap(std::exchange(client.parked_request, {}));
  release(client);
}

void Parking::release(Client& client) {
  Waiter* waiter = waiter_of(client.id);
  if (waiter == nullptr) return;
  leave_lines(*waiter);
  waiters_.erase(client.id);
  client.set(KEEL_CLIENT_PARKED, false);
  client.answered();
  clients_.continue_with(client);
}

void Parking::write_info(Fields fields) const {
  const auto has_timeout = [](const auto& waiter) { return waiter.second.timer.is_running(); };
  const auto wakes_on_removal = [](const auto& line) { return line.second.waking_on_removal > 0; };
  fields.set("blocked_clients", waiters_.size());
  fields.set("clients_in_timeout_table", std::ranges::count_if(waiters_, has_timeout));
  fields.set("total_blocking_keys", lines_.size());
  fields.set("total_blocking_keys_on_nokey", std::ranges::count_if(lines_, wakes_on_removal));
}

}  // namespace keel::kernel
