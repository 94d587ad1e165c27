#include "transient_memory.hpp"

#include "keel/clients.hpp"
#include "keel/services/transient_memory.h"

namespace keel::eviction {

size_t TransientMemory::bytes() const {
  size_t total = for_turn_;
  size_t index = 0;
  while (const auto* source =
             find_table<keel_transient_memory_service>(KEEL_TRANSIENT_MEMORY_SERVICE, index++)) {
    total += source->bytes(source->context);
  }
  for (const uint64_t id : followers_) {
    if (const keel_client* client = api.clients->find(api.host, id)) {
      total += api.clients->memory(client);
    }
  }
  return total;
}

void TransientMemory::find_followers() {
  followers_.clear();
  for_each_client([this](const keel_client* client) {
    if (client->client_class == KEEL_CLIENT_FOLLOWER) followers_.push_back(client->id);
  });
}

}  // namespace keel::eviction
