// Where another server listens.
#pragma once

#include <optional>
#include <string>

#include "keel/result.hpp"

namespace keel::replication {

struct Address {
  std::string host;
  uint16_t port = 0;

  bool is(const Address& other) const;
};

// Whether it could be a name or an address, and so is safe within a line of INFO or of a file.
bool is_host(Bytes text);

// The operands of REPLICAOF. "NO ONE" gives nothing.
Result<std::optional<Address>> to_primary(Bytes host, Bytes port);

}  // namespace keel::replication
