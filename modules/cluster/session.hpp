// What the module keeps for a client.
#pragma once

#include "keel/client_slot.hpp"
#include "slots.hpp"

namespace keel::cluster {

struct Session {
  bool is_asking = false;             // for its next command or transaction
  bool is_read_only = false;          // it may read from a replica
  std::optional<Slot> blocking_slot;  // of its last command that could block
};

using Sessions = ClientSlot<Session>;

// Whether the client came over TLS, and so is to be told the TLS ports of the nodes.
inline bool is_encrypted(const keel_client* client) {
  return (client->flags & KEEL_CLIENT_OVER_TRANSPORT) != 0;
}

}  // namespace keel::cluster
