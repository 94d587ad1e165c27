// The commands with which a client sets up, and ends, its own connection.
#pragma once

#include "clients/clients.hpp"
#include "loader/loader.hpp"
#include "server/info.hpp"

namespace keel::kernel {

class ConnectionCommands {
 public:
  ConnectionCommands(Clients& clients, const Loader& loader, const Info& info)
      : clients_(clients), loader_(loader), info_(info) {}

  void describe(Manifest& manifest);

 private:
  Result<> hello(Call& call) const;
  Result<> quit(Call& call) const;
  Result<> reset(Call& call) const;

  Clients& clients_;
  const Loader& loader_;
  const Info& info_;
};

}  // namespace keel::kernel
