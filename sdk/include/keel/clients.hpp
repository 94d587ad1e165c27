// A walk through the connected clients.
#pragma once

#include "keel/api.hpp"

namespace keel {

// `visit` may close the client.
template <class Visit>
void for_each_client(Visit visit) {
  for (keel_client* client = api.clients->next(api.host, 0); client != nullptr;
       client = api.clients->next(api.host, client->id)) {
    visit(client);
  }
}

}  // namespace keel
