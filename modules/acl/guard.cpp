#include "guard.hpp"

#include "keel/client_slot.hpp"
#include "keel/services/permissions.h"
#include "keel/services/subscriptions.h"

namespace keel::acl {
namespace {

// A client without one is logged in as the default user, who has no restriction.
struct Session {
  std::shared_ptr<const User> user;
  bool is_logged_in = false;
};

using Slot = ClientSlot<Session>;

bool is_exempt(const keel_client* client) {
  return (client->flags & (KEEL_CLIENT_INTERNAL | KEEL_CLIENT_REPLAYS)) != 0;
}

// Null if nothing can be denied to the client.
const User* judged_user(const keel_client* client) {
  const Session* session = is_exempt(client) ? nullptr : Slot::find(client);
  return session != nullptr ? session->user.get() : nullptr;
}

void close_if_deprived(keel_client* client) {
  const auto* service = find_table<keel_subscriptions_service>(KEEL_SUBSCRIPTIONS_SERVICE);
  if (service == nullptr || judged_user(client) == nullptr) return;
  const auto keep = [](void* reviewer, keel_subscription_kind kind, keel_bytes name) noexcept {
    auto* subscriber = static_cast<keel_client*>(reviewer);
    const bool is_pattern = kind == KEEL_SUBSCRIPTION_PATTERN;
    if (judged_user(subscriber)->allows_channel(from_abi(name), is_pattern)) return true;
    api.clients->close(subscriber, false);
    return false;
  };
  service->review(service->context, client, keep, client);
}

Bytes object_of(const Denial& denial, const keel_command_info& command, Args args) {
  return denial.reason == Reason::kCommand ? command.declaration->name : args[denial.position];
}

Failure refusal_of_queued(Reason reason) {
  Bytes what = "execute the command or subcommand";
  if (reason == Reason::kKey) what = "touch the specified keys";
  if (reason == Reason::kChannel) what = "access one of the channels used as arguments";
  return fail(
      "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC "
      "call. This command is no longer allowed for the following reason: no permission to {}",
      what);
}

bool allows(void* /*context*/, const keel_client* client, const keel_command_info* command,
            const keel_bytes* args, size_t count) noexcept {
  const User* user = judged_user(client);
  return user == nullptr || !user->judge(*command, Args(args, count));
}

bool may_read_every_key(void* /*context*/, const keel_call* call) noexcept {
  const User* user = judged_user(call->client);
  return user == nullptr || std::ranges::any_of(user->selectors(), [call](const Selector& it) {
           return it.allows_reading_every_key() &&
                  !it.judge(*call->command, Args(call->args, call->count));
         });
}

constexpr keel_permissions_service kPermissions{sizeof(keel_permissions_service), nullptr, allows,
                                                may_read_every_key};

bool authenticate(void* guard, keel_call* call, keel_bytes name, keel_bytes password) noexcept {
  const Result<> result =
      static_cast<Guard*>(guard)->log_in(Call(call), from_abi(name), from_abi(password));
  if (!result) api.calls->fail(call, to_abi(result.error().message));
  return result.has_value();
}

bool has_user(void* guard, keel_bytes name) noexcept {
  return static_cast<Guard*>(guard)->find(from_abi(name)) != nullptr;
}

bool is_open(void* guard) noexcept { return static_cast<Guard*>(guard)->default_user().is_open(); }

}  // namespace

std::string explain(const Denial& denial, const User& user, const keel_command_info& command,
                    Args args) {
  const Bytes object = object_of(denial, command, args);
  if (denial.reason == Reason::kCommand) {
    return fmt::format("User {} has no permissions to run the '{}' command", user.name(), object);
  }
  return fmt::format("User {} has no permissions to access the '{}' {}", user.name(), object,
                     denial.reason == Reason::kKey ? "key" : "channel");
}

Guard::Guard(DenialLog& log)
    : log_(log),
      gate_({.stage = KEEL_STAGE_ACCESS, .check = [this](Call& call) { return check(call); }}),
      clients_(
          {.connected = [this](keel_client* client) { welcome(client); },
           .closed = Slot::erase,
           .reset = [this](keel_client* client) { welcome(client); },
           .describe = [this](const keel_client* client,
                              Fields columns) { columns.set("user", user_of(client).name()); }}),
      authenticator_{sizeof authenticator_, this, authenticate, has_user, is_open} {}

void Guard::describe(Manifest& manifest) {
  manifest.add(gate_, clients_);
  manifest.offer(KEEL_AUTHENTICATOR, &authenticator_);
  manifest.offer(KEEL_PERMISSIONS_SERVICE, &kPermissions);
}

// A client that stayed connected would be rid of its restrictions.
void Guard::stop() {
  Slot::for_each_client([this](keel_client* client) {
    gate_.arm_for(client, false);
    Slot::erase(client);
    api.clients->close(client, true);
  });
}

const User* Guard::find(Bytes name) const {
  const auto found = users_.find(name);
  return found != users_.end() ? found->second.get() : nullptr;
}

const User& Guard::user_of(const keel_client* client) const {
  const Session* session = Slot::find(client);
  return session != nullptr ? *session->user : *default_;
}

void Guard::put(User user) {
  const auto found = users_.find(user.name());
  if (found == users_.end()) {
    add_user(users_, std::move(user));
    return;
  }
  *found->second = std::move(user);
  apply_change(*found->second);
}

bool Guard::remove(Bytes name) {
  const auto found = users_.find(name);
  if (found == users_.end()) return false;
  const bool has_clients = found->second.use_count() > 1;
  users_.erase(found);
  if (has_clients) close_orphans();
  return true;
}

void Guard::replace_all(Users users) {
  users_ = std::move(users);
  *default_ = std::move(*std::exchange(users_.find(kDefaultName)->second, default_));
  close_orphans();
  apply_change(*default_);
}

Result<> Guard::log_in(const Call& call, Bytes name, Bytes password) {
  const auto found = users_.find(name);
  const bool exists = found != users_.end();
  // A name that is unknown takes as long to refuse as a wrong password.
  if (!(exists ? found->second : default_)->accepts(password) || !exists) {
    log_.add(call, Reason::kAuth, call[0], name);
    return fail("WRONGPASS invalid username-password pair or user is disabled.");
  }
  hold(call.client(), found->second, true);
  return {};
}

void Guard::welcome(keel_client* client) const { hold(client, default_, default_->is_open()); }

// A client that has not logged in passes as the default user for as long as that is open.
void Guard::hold(keel_client* client, std::shared_ptr<const User> user, bool is_logged_in) const {
  const bool is_trusted = is_logged_in || default_->is_open() || is_exempt(client);
  const bool is_free = is_trusted && user->allows_everything();
  api.clients->set_flags(client, KEEL_CLIENT_UNTRUSTED, !is_trusted);
  gate_.arm_for(client, !is_free);
  if (is_free && is_logged_in && user == default_) {
    Slot::erase(client);
  } else {
    Slot::get(client) = {std::move(user), is_logged_in};
  }
}

void Guard::apply_change(const User& user) const {
  for_each_client([&](keel_client* client) {
    if (&user_of(client) != &user) return;
    const Session* session = Slot::find(client);
    session != nullptr ? hold(client, session->user, session->is_logged_in)
                       : hold(client, default_, true);
    close_if_deprived(client);
  });
}

void Guard::close_orphans() const {
  for_each_client([this](keel_client* client) {
    const User& user = user_of(client);
    if (find(user.name()) == &user) return;
    // It may be in the midst of a transaction, the rest of which is then denied.
    hold(client, std::make_shared<User>(user.name(), Dialect{}), true);
    api.clients->close(client, false);
  });
}

Result<Verdict> Guard::check(const Call& call) const {
  const User* user = judged_user(call.client());
  if (user == nullptr) return Verdict::kPass;
  const keel_command_info& command = *call.abi()->command;
  if ((call.client()->flags & KEEL_CLIENT_UNTRUSTED) != 0 &&
      (command.declaration->flags & kNoAuth) == 0) {
    return fail("NOAUTH Authentication required.");
  }
  const std::optional<Denial> denial = user->judge(command, call.args());
  if (!denial) return Verdict::kPass;

  log_.add(call, denial->reason, object_of(*denial, command, call.args()), user->name());
  if (call.abi()->origin == KEEL_FROM_QUEUE) return refusal_of_queued(denial->reason);
  if (denial->reason == Reason::kKey) return fail("NOPERM No permissions to access a key");
  if (denial->reason == Reason::kChannel) return fail("NOPERM No permissions to access a channel");
  return fail("NOPERM {}", explain(*denial, *user, command, call.args()));
}

}  // namespace keel::acl
