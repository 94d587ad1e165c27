// Who may connect, and how many at once.
#pragma once

#include "keel/abi/clients.h"
#include "keel/connection.hpp"
#include "keel/setting.hpp"
#include "loader/registry.hpp"

namespace keel {
class Manifest;
}

namespace keel::kernel {

class Admission {
 public:
  explicit Admission(Registry& registry);

  void describe(Manifest& manifest);

  // Makes sure that there are descriptors for maxclients, or lowers that.
  Result<> start();

  // The encoded error for a connection that is to be turned away; otherwise nothing.
  Bytes objection_to(const Connection& connection, size_t connected) const;

  void tune(const Connection& connection) const;

  int64_t max_clients() const { return *max_clients_; }
  const keel_authenticator* authenticator() const { return authenticators_.first(); }
  bool has_user(Bytes name) const;

 private:
  Result<> reserve_descriptors();

  Offers<keel_authenticator> authenticators_;
  NumberSetting max_clients_;
  NumberSetting keepalive_;
  FlagSetting protected_mode_;
};

}  // namespace keel::kernel
