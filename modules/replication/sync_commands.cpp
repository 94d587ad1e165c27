#include "sync_commands.hpp"

#include "keel/client_slot.hpp"
#include "keel/log.hpp"
#include "keel/sockets.hpp"
#include "keel/text.hpp"

namespace keel::replication {
namespace {

using Slot = ClientSlot<Introduction>;

// A capability that is not known is one that the replica will have no use for.
Result<> introduce(Introduction& replica, Bytes option, Bytes value) {
  if (is_word(option, "listening-port")) {
    replica.address.port = KEEL_TRY(to_integer(value, 0, UINT16_MAX, kNotAnInteger));
  } else if (is_word(option, "ip-address")) {
    if (!is_host(value)) {
      return fail("ERR REPLCONF ip-address provided by replica instance is not valid");
    }
    replica.address.host = value;
  } else if (is_word(option, "capa")) {
    if (is_word(value, "eof")) replica.takes_marked_snapshot = true;
    if (is_word(value, "psync2")) replica.takes_new_id = true;
  } else if (is_word(option, "rdb-only")) {
    replica.wants_stream = KEEL_TRY(to_integer(value, 0, 1)) == 0;
  } else if (is_word(option, "rdb-filter-only")) {
    if (!is_word(value, "functions")) {
      return fail("ERR Unsupported rdb-filter-only option: {}", value);
    }
    replica.wants_keys = false;
  } else {
    return fail("ERR Unrecognized REPLCONF option: {}", option);
  }
  return {};
}

Introduction introduction_of(keel_client* client) {
  Introduction introduction = Slot::get(client);
  if (introduction.address.host.empty()) {
    introduction.address.host = host_in(from_abi(client->address));
  }
  // The stream builds on the keys.
  if (!introduction.wants_keys) introduction.wants_stream = false;
  return introduction;
}

}  // namespace

SyncCommands::SyncCommands(Context& context, Replicas& replicas, Waiters& waiters,
                           const PrimaryLink& link, Role& role, Failover& failover)
    : context_(context),
      replicas_(replicas),
      waiters_(waiters),
      link_(link),
      role_(role),
      failover_(failover),
      listener_({.closed = Slot::erase}) {}

void SyncCommands::stop() { Slot::for_each_client(Slot::erase); }

// ACK and GETACK have no reply.
Result<> SyncCommands::replconf(Call& call) {
  if (call.size() % 2 == 0) return fail(kSyntaxError);
  for (size_t at = 1; at < call.size(); at += 2) {
    if (is_word(call[at], "ack")) acknowledge(call.client(), call.args_from(at));
    if (is_word(call[at], "ack") || is_word(call[at], "getack")) return {};
    KEEL_TRY(introduce(Slot::get(call.client()), call[at], call[at + 1]));
  }
  return call.reply(kOk);
}

// The offset is that of the next byte, and Redis numbers those from 1.
Result<> SyncCommands::psync(Call& call) {
  if (replicas_.find(call.client()) != nullptr) return {};
  const Bytes id = call[1];
  const int64_t next = KEEL_TRY(call.integer(2));
  if (call.size() > 3 && is_word(call[3], "failover")) KEEL_TRY(take_over(id));
  KEEL_TRY(check_available());

  Introduction introduction = introduction_of(call.client());
  std::optional<int64_t> offset;
  if (next > 0 && introduction.wants_stream && context_.history.continues(id, next - 1)) {
    offset = next - 1;
  } else if (id != "?") {
    ++context_.counts.denied_partial_syncs;
    log::notice("Partial resynchronization not accepted: the backlog lacks offset {} of {}", next,
                quote(id.substr(0, kIdSize)));
  }
  replicas_.add(call.client(), std::move(introduction), offset);
  return {};
}

Result<> SyncCommands::sync(Call& call) {
  if (replicas_.find(call.client()) != nullptr) return {};
  KEEL_TRY(check_available());
  Introduction introduction = introduction_of(call.client());
  introduction.acknowledges = false;
  replicas_.add(call.client(), std::move(introduction), std::nullopt);
  return {};
}

// The words are ACK offset [FACK offset].
void SyncCommands::acknowledge(const keel_client* client, Args words) {
  Replica* replica = replicas_.find(client);
  const std::optional<int64_t> offset = parse_integer(words[1]);
  if (replica == nullptr || !offset) return;
  const bool tells_of_disk = words.size() > 3 && is_word(words[2], "fack");
  replica->acknowledge(*offset, tells_of_disk ? parse_integer(words[3]).value_or(-1) : -1);
  waiters_.check();
}

Result<> SyncCommands::take_over(Bytes id) {
  KEEL_TRY(role_.check_in_charge("PSYNC FAILOVER"));
  if (!role_.is_replica()) return fail("ERR PSYNC FAILOVER can't be sent to a master.");
  if (failover_.is_running()) return fail("NOMASTERLINK Can't SYNC while failing over");
  if (id != context_.history.id()) return fail("ERR PSYNC FAILOVER replid must match my replid.");
  log::notice("MASTER MODE enabled (failover request from the primary)");
  role_.lead();
  return {};
}

Result<> SyncCommands::check_available() const {
  if (failover_.is_running()) return fail("NOMASTERLINK Can't SYNC while failing over");
  if (role_.is_replica() && !link_.is_up()) {
    return fail("NOMASTERLINK Can't SYNC while not connected with my master");
  }
  return {};
}

void SyncCommands::describe(Manifest& manifest) {
  constexpr uint32_t kSyncs = kAdmin | kNoScript | kNoAsyncLoading | kNoMulti;
  static constexpr std::array kCommands{
      Command{.name = "replconf",
              .run = method<&SyncCommands::replconf>,
              .arity = -1,
              .flags = kAdmin | kNoScript | kLoading | kStale | kAllowBusy,
              .usage = "[option value ...]",
              .summary = "Lets a replica introduce itself, and acknowledge the stream."},
      Command{.name = "psync",
              .run = method<&SyncCommands::psync>,
              .arity = -3,
              .flags = kSyncs,
              .usage = "id offset [FAILOVER]",
              .summary = "Makes the connection a replica, from that offset on if it can."},
      Command{.name = "sync",
              .run = method<&SyncCommands::sync>,
              .arity = 1,
              .flags = kSyncs,
              .summary = "Sends a snapshot, and then every write."},
  };
  manifest.commands(kCommands, this);
  manifest.add(listener_);
}

}  // namespace keel::replication
