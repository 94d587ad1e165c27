#include "role.hpp"

#include "keel/clients.hpp"
#include "keel/log.hpp"
#include "keel/text.hpp"

namespace keel::replication {
namespace {

std::string as_setting(const std::optional<Address>& primary) {
  return primary ? fmt::format("{} {}", primary->host, primary->port) : "";
}

// They wait for what only a primary can give them.
void dismiss_blocked_clients() {
  constexpr Bytes kError =
      "UNBLOCKED force unblock from blocking operation, instance state changed (master -> "
      "replica?)";
  for_each_client([&](keel_client* client) {
    if (api.parking->interrupt(client, to_abi(kError))) api.clients->close(client, true);
  });
}

}  // namespace

Role::Role(Context& context, Replicas& replicas, PrimaryLink& link, Guards& guards)
    : context_(context),
      replicas_(replicas),
      link_(link),
      guards_(guards),
      setting_({.name = "replicaof",
                .alias = "slaveof",
                .summary = "The host and the port of the primary; empty for none.",
                .flags = KEEL_SETTING_WORDS | KEEL_SETTING_FIXED,
                .parse = [this](Bytes text) { return parse_setting(text); }}) {}

void Role::start() {
  context_.history.forget();
  if (configured_) {
    context_.history.set_leading(false);
    link_.start(*configured_);
  }
  publish();
}

void Role::follow(Address primary, PrimaryLink::HandoverCallback handed_over) {
  if (!is_replica()) dismiss_blocked_clients();
  link_.start(std::move(primary), std::move(handed_over));
  publish();
}

void Role::lead() {
  link_.stop();
  replicas_.drop_all();
  History& history = context_.history;
  history.is_kept() ? history.branch() : history.forget();
  history.set_leading(true);
  publish();
}

// A primary may have written more under that id before it stopped, so it takes another.
void Role::resume_at(Place place) {
  context_.history.start_at(std::move(place));
  if (!is_replica()) context_.history.branch();
}

Result<> Role::check_in_charge(Bytes command) const {
  if (mode_ == nullptr) return {};
  return fail("ERR {} not allowed in {} mode.", command, mode_);
}

void Role::write_info(Fields fields) const {
  fields.set("role", is_replica() ? "slave" : "master");
  if (!is_replica()) return;
  link_.write_info(fields);
  fields.set("slave_priority", *context_.settings.priority);
  fields.set("slave_read_only", *context_.settings.is_read_only);
  fields.set("replica_announced", *context_.settings.is_announced);
}

Result<> Role::replicaof(Call& call) {
  KEEL_TRY(check_in_charge("REPLICAOF"));
  if (is_locked_) return fail("ERR REPLICAOF not allowed while failing over.");
  std::optional<Address> wanted = KEEL_TRY(to_primary(call[1], call[2]));
  const Bytes asker = from_abi(call.client()->address);
  const std::optional<Address>& current = link_.primary();
  if (wanted) {
    if (current && current->is(*wanted) && !link_.has_given_up()) {
      return call.reply(Status{"OK Already connected to specified master"});
    }
    log::notice("REPLICAOF {}:{} enabled (user request from {})", wanted->host, wanted->port,
                asker);
    follow(std::move(*wanted));
  } else if (current) {
    log::notice("MASTER MODE enabled (user request from {})", asker);
    lead();
  }
  return call.reply(kOk);
}

Result<> Role::role(Call& call) const {
  const Reply out = call.out();
  const int64_t offset = context_.history.offset();
  if (const std::optional<Address>& primary = link_.primary()) {
    out.tuple("slave", primary->host, primary->port, link_.state(), link_.is_up() ? offset : -1);
    return {};
  }
  out.array(3);
  out.add("master");
  out.add(offset);
  out.array(replicas_.count(&Replica::is_online));
  for (const Replica& replica : replicas_.all()) {
    if (!replica.is_online()) continue;
    out.tuple(replica.address().host, Digits(replica.address().port).view(),
              Digits(std::max<int64_t>(replica.acknowledged(), 0)).view());
  }
  return {};
}

Result<std::string> Role::parse_setting(Bytes text) {
  constexpr Bytes kExpected = "it must be a host and a port, as in '10.0.0.1 6379'";
  const auto words = split_words(text);
  if (words && (words->empty() || *words == std::vector<std::string>{""})) {
    configured_.reset();
  } else {
    if (!words || words->size() != 2) return fail(kExpected);
    Result<std::optional<Address>> primary = to_primary((*words)[0], (*words)[1]);
    if (!primary) return fail(kExpected);
    configured_ = std::move(*primary);
  }
  return as_setting(configured_);
}

void Role::publish() {
  setting_.set(mode_ == nullptr ? as_setting(link_.primary()) : "");
  api.server->set_state(api.host, KEEL_STATE_FOLLOWING, is_replica());
  guards_.refresh();
}

Result<> Role::yield_to(const char* mode) {
  if (mode != nullptr && !setting_->empty()) {
    return fail("'replicaof' is not allowed in {} mode; remove it", mode);
  }
  mode_ = mode;
  return {};
}

keel_role_service Role::make_service() {
  static constexpr auto kRole = [](void* self) -> Role& { return *static_cast<Role*>(self); };
  return {.size = sizeof(keel_role_service),
          .context = this,
          .take_charge =
              [](void* self, const char* mode, keel_error* error) noexcept {
                return to_abi(kRole(self).yield_to(mode), error);
              },
          .follow =
              [](void* self, keel_bytes host, uint16_t port) noexcept {
                kRole(self).follow({std::string(from_abi(host)), port});
              },
          .lead =
              [](void* self) noexcept {
                if (kRole(self).is_replica()) kRole(self).lead();
              },
          .offset =
              [](void* self) noexcept {
                const Role& role = kRole(self);
                return role.is_replica() ? role.link_.vouched_offset()
                                         : role.context_.history.offset();
              },
          .heard_at =
              [](void* self) noexcept {
                const PrimaryLink& link = kRole(self).link_;
                return link.is_up() ? link.heard_at() : -1;
              }};
}

void Role::describe(Manifest& manifest) {
  constexpr auto kFollows = [](const char* name, const char* summary) {
    return Command{.name = name,
                   .run = method<&Role::replicaof>,
                   .arity = 3,
                   .flags = kAdmin | kNoScript | kStale | kNoAsyncLoading,
                   .usage = "host port | NO ONE",
                   .summary = summary};
  };
  static constexpr std::array kCommands{
      kFollows("replicaof", "Makes the server a replica of another, or a primary."),
      kFollows("slaveof", "The older name of REPLICAOF."),
      Command{.name = "role",
              .run = method<&Role::role>,
              .arity = 1,
              .flags = kNoScript | kLoading | kStale | kFast,
              .categories = KEEL_CATEGORY_ADMIN | KEEL_CATEGORY_DANGEROUS,
              .summary = "Says whether the server is a primary or a replica, and of whom."},
  };
  manifest.commands(kCommands, this);
  manifest.add(setting_);
  manifest.offer(KEEL_ROLE_SERVICE, &service_);
}

}  // namespace keel::replication
