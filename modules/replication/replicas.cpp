#include "replicas.hpp"

#include "keel/log.hpp"

namespace keel::replication {
namespace {

constexpr Bytes kPing = "*1\r\n$4\r\nping\r\n";
constexpr Bytes kAskForAcknowledgement = "*3\r\n$8\r\nREPLCONF\r\n$6\r\nGETACK\r\n$1\r\n*\r\n";

// A reply would land in the midst of its stream.
Verdict admit_only_acknowledgements(Call& call) {
  if (call.name() == "replconf" || call.name() == "sync" || call.name() == "psync") {
    return Verdict::kPass;
  }
  log::warning("Replica generated a reply to command '{}', disconnecting it: {}", call.name(),
               from_abi(call.client()->address));
  api.clients->close(call.client(), false);
  return Verdict::kHandled;
}

}  // namespace

Replicas::Replicas(Context& context)
    : context_(context),
      gate_({.check = admit_only_acknowledgements}),
      listener_({.closed =
                     [this](keel_client* client) {
                       if (find(client) == nullptr) return;
                       drop_if([client](const Replica& it) { return it.client() == client; });
                     },
                 .describe =
                     [this](const keel_client* client, Fields columns) {
                       if (const Replica* replica = find(client)) {
                         columns.set("omem", replica->unsent());
                       }
                     }}) {}

Replica* Replicas::find(const keel_client* client) {
  const auto found = std::ranges::find(replicas_, client, &Replica::client);
  return found != replicas_.end() ? &*found : nullptr;
}

size_t Replicas::count_in_touch() const {
  return count([this](const Replica& replica) {
    return replica.is_online() && replica.lag_seconds() <= *context_.settings.greatest_lag;
  });
}

void Replicas::add(keel_client* client, Introduction introduction, std::optional<int64_t> offset) {
  context_.history.keep();
  idle_since_.reset();
  if (replicas_.empty()) pinged_at_ = uptime();
  gate_.arm_for(client);
  Replica& replica = replicas_.emplace_back(context_, client, std::move(introduction),
                                            [this] { schedule_advance(); });
  if (offset) {
    ++context_.counts.partial_syncs;
    replica.continue_from(*offset);
    log::notice("Partial resynchronization request from {} accepted. Sending {} bytes of backlog.",
                replica.name(), replica.unsent());
    return;
  }
  ++context_.counts.full_syncs;
  log::notice("Full resync requested by replica {}", replica.name());
  const auto joined = std::ranges::find_if(transfers_, [&](const Transfer& transfer) {
    return !transfer.has_begun() && transfer.terms() == replica.terms();
  });
  if (joined != transfers_.end()) replica.receive(*joined);
  schedule_advance();
}

void Replicas::drop_all() {
  drop_if([](const Replica& /*replica*/) { return true; });
}

void Replicas::end_turn() {
  History& history = context_.history;
  if (std::exchange(wants_acknowledgements_, false) && history.is_leading() && !replicas_.empty()) {
    history.interject(kAskForAcknowledgement);
  }
  const bool has_grown = std::exchange(offered_offset_, history.offset()) != history.offset();
  int64_t needed = history.offset() - static_cast<int64_t>(*context_.settings.backlog_size);
  for (const Replica& replica : replicas_) {
    if (has_grown) context_.peers->offer_output(replica.client());
    needed = std::min(needed, replica.next_offset());
  }
  history.drop_before(needed);
}

void Replicas::upkeep() {
  History& history = context_.history;
  const Settings& settings = context_.settings;
  free_idle_backlog();
  if (replicas_.empty()) return;

  // While writes are paused the offset stands still, so that a replica can reach it.
  if (history.is_leading() && !server_is(KEEL_STATE_WRITES_PAUSED) &&
      uptime() - pinged_at_ >= *settings.ping_seconds * 1000) {
    pinged_at_ = uptime();
    history.interject(kPing);
  }
  if (uptime() - kept_alive_at_ >= 1000) keep_alive();
  start_transfer_if_due();
}

bool Replicas::is_saving() const { return std::ranges::any_of(transfers_, &Transfer::is_saving); }

size_t Replicas::transfer_memory() const {
  size_t bytes = 0;
  for (const Transfer& transfer : transfers_) bytes += transfer.bytes().memory();
  return bytes;
}

void Replicas::write_info(Fields fields) const {
  // One that hangs up during a long command stays in the list until that ends.
  const auto is_connected = [](const Replica& replica) {
    return (replica.client()->flags & KEEL_CLIENT_CLOSING) == 0;
  };
  fields.set("connected_slaves", count(is_connected));
  if (*context_.settings.least_replicas > 0 && *context_.settings.greatest_lag > 0) {
    fields.set("min_slaves_good_slaves", count_in_touch());
  }
  size_t number = 0;
  for (const Replica& replica : replicas_) {
    if (is_connected(replica)) fields.set(fmt::format("slave{}", number++), replica.describe());
  }
}

// A transfer ends with its last replica, since nobody holds the history that follows it any more.
void Replicas::drop_if(const std::function<bool(Replica&)>& is_dropped) {
  replicas_.remove_if([&](Replica& replica) {
    if (!is_dropped(replica)) return false;
    log::notice("Connection with replica {} lost.", replica.name());
    api.clients->close(replica.client(), false);
    return true;
  });
  transfers_.remove_if([this](const Transfer& transfer) {
    return std::ranges::find(replicas_, &transfer, &Replica::transfer) == replicas_.end();
  });
  if (!replicas_.empty()) schedule_advance();
}

void Replicas::advance() {
  const auto has_failed = [](const Transfer& transfer) { return !transfer.status(); };
  if (std::ranges::any_of(transfers_, has_failed)) {
    drop_if([&](const Replica& replica) {
      if (replica.transfer() == nullptr || !has_failed(*replica.transfer())) return false;
      log::warning("The snapshot for replica {} failed: {}", replica.name(),
                   replica.transfer()->status().error().message);
      return true;
    });
  }
  transfers_.remove_if([this](Transfer& transfer) { return !advance(transfer); });
  start_transfer_if_due();
}

// Returns whether any replica still needs it.
bool Replicas::advance(Transfer& transfer) {
  int64_t needed = transfer.bytes().end();
  for (const Replica& replica : replicas_) {
    if (replica.transfer() == &transfer) needed = std::min(needed, replica.transfer_offset());
  }
  transfer.pass(needed);
  for (Replica& replica : replicas_) {
    if (replica.transfer() == &transfer) replica.advance();
  }
  return std::ranges::find(replicas_, &transfer, &Replica::transfer) != replicas_.end();
}

void Replicas::start_transfer_if_due() {
  if (api.snapshot->is_running(api.host)) return;
  const auto first =
      std::ranges::find_if(replicas_, [this](const Replica& it) { return is_due(it); });
  if (first == replicas_.end()) return;

  Transfer& transfer = transfers_.emplace_back(first->terms(), [this] { schedule_advance(); });
  log::notice("Starting BGSAVE for SYNC with target: {}",
              transfer.terms().is_diskless ? "replicas sockets" : "disk");
  transfer.start(context_.history);
  for (Replica& replica : replicas_) {
    if (replica.phase() == Replica::Phase::kWaiting && replica.terms() == transfer.terms()) {
      replica.receive(transfer);
    }
  }
}

// Nobody can join a diskless transfer later, so it waits for others to come first.
bool Replicas::is_due(const Replica& replica) const {
  const auto is_waiting = [](const Replica& it) { return it.phase() == Replica::Phase::kWaiting; };
  if (!is_waiting(replica)) return false;
  const int64_t group = *context_.settings.diskless_group;
  return !replica.terms().is_diskless ||
         replica.milliseconds_in_phase() >= *context_.settings.diskless_delay * 1000 ||
         (group > 0 && std::cmp_greater_equal(count(is_waiting), group));
}

// A replica keeps its backlog for the day when it is promoted.
void Replicas::free_idle_backlog() {
  History& history = context_.history;
  const int64_t seconds = *context_.settings.backlog_seconds;
  if (!replicas_.empty() || !history.is_leading() || !history.is_kept()) {
    idle_since_.reset();
  } else if (!idle_since_) {
    idle_since_ = uptime();
  } else if (seconds > 0 && uptime() - *idle_since_ > seconds * 1000) {
    history.forget();
    log::notice("Replication backlog freed after {} seconds without connected replicas.", seconds);
  }
}

void Replicas::keep_alive() {
  kept_alive_at_ = uptime();
  drop_if([](Replica& replica) {
    const Result<> alive = replica.keep_alive();
    if (!alive) log::warning("Disconnecting {}: {}", alive.error().message, replica.name());
    return !alive;
  });
}

void Replicas::schedule_advance() {
  if (!next_advance_.is_running()) next_advance_.start(0);
}

}  // namespace keel::replication
