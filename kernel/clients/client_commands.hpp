// The subcommands of CLIENT that look at, or act on, other clients.
#pragma once

#include "dispatch/parking.hpp"

namespace keel::kernel {

class ClientCommands {
 public:
  ClientCommands(Clients& clients, Parking& parking, const Clock& clock)
      : clients_(clients), parking_(parking), clock_(clock) {}

  void describe(Manifest& manifest);

 private:
  struct Filter;

  Result<> info(Call& call) const;
  Result<> list(Call& call) const;
  Result<> kill(Call& call) const;
  Result<> unblock(Call& call) const;

  Result<Filter> parse_filter(Call& call) const;
  bool matches(const Filter& filter, const Client& client) const;
  std::string line_of(const Client& client) const;

  Clients& clients_;
  Parking& parking_;
  const Clock& clock_;
};

}  // namespace keel::kernel
