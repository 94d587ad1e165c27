#include "server/supervisor.hpp"

#include <sys/socket.h>
#include <sys/un.h>

#include <csignal>
#include <cstdlib>

#include "keel/descriptor.hpp"
#include "keel/log.hpp"

namespace keel::kernel {
namespace {

constexpr const char* kSystemdVariable = "NOTIFY_SOCKET";
constexpr const char* kUpstartVariable = "UPSTART_JOB";

// The protocol of sd_notify(3): one datagram to a path, or with '@' to an abstract address.
Result<> send_to_systemd(Bytes path, Bytes state) {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  if (path.size() >= sizeof address.sun_path) return fail("the path of its socket is too long");
  put(address.sun_path, path);
  if (path.starts_with('@')) address.sun_path[0] = '\0';
  const Descriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (!sender || sendto(sender.get(), state.data(), state.size(), MSG_NOSIGNAL,
                        reinterpret_cast<const sockaddr*>(&address),
                        offsetof(sockaddr_un, sun_path) + path.size()) < 0) {
    return fail_with_errno(path);
  }
  return {};
}

void notify_systemd(Bytes state) {
  const char* path = std::getenv(kSystemdVariable);
  if (path == nullptr) return;
  if (const Result<> sent = send_to_systemd(path, state); !sent) {
    log::warning("Cannot notify systemd: {}", sent.error().message);
  }
}

}  // namespace

Supervisor::Supervisor()
    : wanted_({.name = "supervised",
               .initial = "no",
               .summary = "The service manager to tell when the server is ready.",
               .flags = KEEL_SETTING_FIXED,
               .choices = "no upstart systemd auto"}) {}

void Supervisor::announce_ready() const {
  if (kind() == Kind::kSystemd) notify_systemd("READY=1\nSTATUS=Ready to accept connections\n");
  // Upstart's "expect stop" takes this as the sign, and lets the process go on.
  if (kind() == Kind::kUpstart) std::raise(SIGSTOP);
  if (*wanted_ != Kind::kNone && *wanted_ != Kind::kAny && !is_present()) {
    log::warning("'supervised' names a service manager, but it did not start this process");
  }
}

void Supervisor::announce_stopping() const {
  if (kind() == Kind::kSystemd) notify_systemd("STOPPING=1\n");
}

Supervisor::Kind Supervisor::kind() const {
  const auto is = [this](Kind kind, const char* variable) {
    return (*wanted_ == kind || *wanted_ == Kind::kAny) && std::getenv(variable) != nullptr;
  };
  if (is(Kind::kSystemd, kSystemdVariable)) return Kind::kSystemd;
  return is(Kind::kUpstart, kUpstartVariable) ? Kind::kUpstart : Kind::kNone;
}

}  // namespace keel::kernel
