#include "clients/admission.hpp"

#include <sys/resource.h>

#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/sockets.hpp"

namespace keel::kernel {
namespace {

// For listeners, logs, data files and modules.
constexpr int64_t kOtherDescriptors = 32;

constexpr Bytes kTooManyClients = "-ERR max number of clients reached\r\n";
constexpr Bytes kProtected =
    "-DENIED Keel is running in protected mode because protected mode is enabled and no password "
    "is set for the default user, so it accepts connections only over loopback and Unix sockets. "
    "To connect from another host, set a password, or set protected-mode to no once you are sure "
    "that the server cannot be reached from the internet.\r\n";

}  // namespace

Admission::Admission(Registry& registry)
    : authenticators_(registry, KEEL_AUTHENTICATOR),
      max_clients_({.name = "maxclients",
                    .initial = "10000",
                    .summary = "How many clients may be connected at once.",
                    .minimum = 1,
                    .maximum = UINT32_MAX,
                    .apply = [this] { return reserve_descriptors(); }}),
      keepalive_({.name = "tcp-keepalive",
                  .initial = "300",
                  .summary = "Seconds of silence after which a peer is probed; 0 for never.",
                  .maximum = INT32_MAX}),
      protected_mode_({.name = "protected-mode",
                       .initial = "yes",
                       .summary = "Refuses other hosts for as long as no password is needed."}) {}

void Admission::describe(Manifest& manifest) {
  manifest.add(max_clients_, keepalive_, protected_mode_);
}

Result<> Admission::start() {
  if (reserve_descriptors()) return {};
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const int64_t possible = static_cast<int64_t>(limit.rlim_cur) - kOtherDescriptors;
  if (possible < 1) {
    return fail("the limit of {} open files leaves none for clients; raise 'ulimit -n'",
                limit.rlim_cur);
  }
  log::warning("maxclients is reduced from {} to {} by the limit on open files; raise 'ulimit -n'",
               *max_clients_, possible);
  max_clients_.set(possible);
  return {};
}

// Raises the limit on open files to fit maxclients, or as far as it goes.
Result<> Admission::reserve_descriptors() {
  const auto wanted = static_cast<rlim_t>(*max_clients_ + kOtherDescriptors);
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0 || limit.rlim_cur >= wanted) return {};
  const rlimit enough{wanted, std::max(wanted, limit.rlim_max)};
  if (setrlimit(RLIMIT_NOFILE, &enough) == 0) return {};
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  return fail(
      "The operating system is not able to handle the specified number of clients, try with {}",
      static_cast<int64_t>(limit.rlim_max) - kOtherDescriptors);
}

Bytes Admission::objection_to(const Connection& connection, size_t connected) const {
  if (std::cmp_greater_equal(connected, *max_clients_)) return kTooManyClients;
  const keel_authenticator* guard = authenticator();
  const bool is_open = guard == nullptr || guard->is_open(guard->context);
  return *protected_mode_ && is_open && !has_local_peer(connection.descriptor()) ? kProtected
                                                                                 : Bytes();
}

bool Admission::has_user(Bytes name) const {
  const keel_authenticator* guard = authenticator();
  return guard != nullptr ? guard->has_user(guard->context, to_abi(name)) : name == "default";
}

void Admission::tune(const Connection& connection) const {
  tune_socket(connection.descriptor(), static_cast<int>(*keepalive_));
}

}  // namespace keel::kernel
