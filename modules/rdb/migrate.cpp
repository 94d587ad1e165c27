#include "migrate.hpp"

#include <algorithm>
#include <set>

#include "keel/loop.hpp"
#include "keel/owned_args.hpp"
#include "keel/resp.hpp"
#include "payload.hpp"

namespace keel::rdb {
namespace {

constexpr size_t kFirstOption = 6;
constexpr size_t kMostLinks = 64;
constexpr int64_t kIdleMilliseconds = 10'000;
constexpr int64_t kDefaultTimeout = 1000;

struct Migration {
  bool copies = false;
  bool replaces = false;
  Args credentials;
  Args keys;
};

// Fills in all that it can make out, even if it then fails.
Result<> parse_migration(Args args, Migration& migration) {
  migration.keys = args.from(3).first(1);
  Options options(args.from(kFirstOption));
  const auto take_credentials = [&](size_t count) {
    migration.credentials = options.rest().first(count);
    while (count-- > 0) options.next();
  };
  while (options.more()) {
    if (options.take("copy")) {
      migration.copies = true;
    } else if (options.take("replace")) {
      migration.replaces = true;
    } else if (options.take("auth", 1)) {
      take_credentials(1);
    } else if (options.take("auth2", 2)) {
      take_credentials(2);
    } else if (!options.take("keys")) {
      options.reject();
    } else if (args[3].empty()) {
      migration.keys = options.rest();
      return {};
    } else {
      options.reject(
          "ERR When using MIGRATE KEYS option, the key argument must be set to the empty string");
    }
  }
  return options.finish();
}

bool find_keys(Args args, KeyVisitor visit) {
  Migration migration;
  const bool is_valid = parse_migration(args, migration).has_value();
  const size_t first = migration.keys.data() - args.data();
  for (size_t i = 0; i < migration.keys.size(); ++i) visit(first + i, kTakesFrom);
  return is_valid;
}

// What is sent: first the commands that set the connection up, then a RESTORE for each of `keys`.
struct Requests {
  std::string setup;
  size_t setup_count = 0;
  std::string restores;
  std::vector<Bytes> keys;
};

Result<Requests> compose(const Call& call, const Migration& migration) {
  Requests requests;
  if (!migration.credentials.empty()) {
    OwnedArgs auth{"AUTH"};
    for (const Bytes word : migration.credentials) auth.add(word);
    resp::append_command(requests.setup, auth);
    ++requests.setup_count;
  }
  resp::append_command(requests.setup, OwnedArgs{"SELECT", call[4]});
  ++requests.setup_count;

  // A node takes the keys of a slot that it is importing only from a client that asks.
  const Bytes restore = setting_or("cluster-enabled", 0) != 0 ? "RESTORE-ASKING" : "RESTORE";
  std::set<Bytes> taken;
  for (const Bytes name : migration.keys) {
    const Key key = call.read_key(name);
    if (!key || !taken.insert(name).second) continue;
    const Digits time_left(key.has_deadline() ? std::max<int64_t>(key.deadline() - call.now(), 1)
                                              : 0);
    const std::string payload = KEEL_TRY(payload_of(key));
    const std::array words{to_abi(restore), to_abi(name), to_abi(time_left), to_abi(payload),
                           to_abi("REPLACE")};
    resp::append_command(requests.restores,
                         Args(words.data(), words.size() - (migration.replaces ? 0 : 1)));
    requests.keys.push_back(name);
  }
  return requests;
}

Result<> first_refusal(const std::vector<std::string>& replies) {
  const auto refusal =
      std::ranges::find_if(replies, [](Bytes line) { return !line.starts_with('+'); });
  if (refusal == replies.end()) return {};
  return fail("ERR Target instance replied with error: {}",
              Bytes(*refusal).substr(refusal->empty() ? 0 : 1));
}

// Only a key whose arrival has been confirmed goes.
void remove_arrived(const Call& call, const Requests& requests,
                    const std::vector<std::string>& replies) {
  OwnedArgs effect{"DEL"};
  for (size_t i = 0; i < replies.size(); ++i) {
    if (replies[i].starts_with('+') && call.edit_key(requests.keys[i]).erase()) {
      effect.add(requests.keys[i]);
    }
  }
  if (effect.size() > 1) call.effect(effect);
}

}  // namespace

Result<> Migrator::migrate(Call& call) {
  Migration migration;
  const Result<> parsed = parse_migration(call.args(), migration);
  // After a mistake there is no telling which word is a password.
  const Args secrets = parsed ? migration.credentials : call.args_from(kFirstOption);
  for (size_t i = 0; i < secrets.size(); ++i) {
    api.calls->redact(call.abi(), secrets.data() - call.args().data() + i);
  }
  KEEL_TRY(parsed);
  const int64_t given_timeout = KEEL_TRY(call.integer(5));
  const auto timeout = static_cast<int>(
      given_timeout > 0 ? std::min<int64_t>(given_timeout, INT32_MAX) : kDefaultTimeout);
  KEEL_TRY(call.integer(4));

  const Requests requests = KEEL_TRY(compose(call, migration));
  if (requests.keys.empty()) return call.reply(Status{"NOKEY"});

  const Address address(call[1], call[2]);
  Peer peer = KEEL_TRY(take_peer(address, timeout));
  const Failure broken = fail("IOERR error or timeout reading to target instance");
  // The keys wait for these replies: after a failed SELECT they would land in the wrong database.
  std::vector<std::string> replies = peer.exchange(requests.setup, requests.setup_count, timeout);
  KEEL_TRY(first_refusal(replies));
  if (replies.size() < requests.setup_count) return broken;

  replies = peer.exchange(requests.restores, requests.keys.size(), timeout);
  if (!migration.copies) remove_arrived(call, requests, replies);
  KEEL_TRY(first_refusal(replies));
  if (replies.size() < requests.keys.size()) return broken;
  if (links_.size() < kMostLinks) links_.emplace(address, Link{std::move(peer), uptime()});
  return call.reply(kOk);
}

Result<Peer> Migrator::take_peer(const Address& address, int timeout) {
  if (auto kept = links_.extract(address); kept && !kept.mapped().peer.is_stale()) {
    return std::move(kept.mapped().peer);
  }
  Result<Peer> peer = Peer::connect(address.first, address.second, timeout);
  if (!peer) {
    return fail("IOERR error or timeout connecting to the client: {}", peer.error().message);
  }
  return peer;
}

void Migrator::close_idle() {
  std::erase_if(
      links_, [](const auto& link) { return uptime() - link.second.used_at > kIdleMilliseconds; });
}

void Migrator::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "migrate",
              .run = method<&Migrator::migrate>,
              .arity = -6,
              .flags = kWrite,
              .keys = key_at(3, kTakesFrom) + KeySpecs({"KEYS", -2, KEEL_KEYS_RANGE, -1, 1, 0,
                                                        kTakesFrom | KEEL_KEY_INCOMPLETE}),
              .usage = "host port key database timeout [COPY] [REPLACE] [AUTH password | AUTH2 "
                       "user password] "
                       "[KEYS key [key ...]]",
              .summary = "Moves keys to another server, and waits until they are there.",
              .tips = "nondeterministic_output",
              .find_keys = find_keys},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_KEYSPACE | KEEL_CATEGORY_DANGEROUS);
  manifest.add(listener_, info_);
}

}  // namespace keel::rdb
