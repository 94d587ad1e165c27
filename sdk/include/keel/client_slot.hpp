// What a module keeps for each client: one T, made on first use. A module has one such slot, and
// calls `erase` from its ClientListener's `closed`.
#pragma once

#include "keel/clients.hpp"

namespace keel {

template <class T>
struct ClientSlot {
  static T* find(const keel_client* client) {
    return static_cast<T*>(api.clients->slot(api.host, client));
  }

  static T& get(keel_client* client) {
    T* state = find(client);
    if (state == nullptr) {
      state = new T();
      api.clients->set_slot(api.host, client, state);
    }
    return *state;
  }

  static void erase(keel_client* client) {
    if (const T* state = find(client)) {
      api.clients->set_slot(api.host, client, nullptr);
      delete state;
    }
  }

  // Visits the connected clients that have a T, as a module does when it stops.
  template <class Visit>
  static void for_each_client(Visit visit) {
    keel::for_each_client([&visit](keel_client* client) {
      if (find(client) != nullptr) visit(client);
    });
  }
};

}  // namespace keel
