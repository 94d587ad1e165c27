// CLIENT NO-EVICT and CLIENT NO-TOUCH.
#pragma once

#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::eviction {

// Whether the client has said NO-EVICT.
bool is_exempt(const keel_client* client);

class ClientModes {
 public:
  ClientModes();
  void describe(Manifest& manifest);

  // Puts every client back in the default modes.
  static void stop();

 private:
  ClientListener listener_;
};

}  // namespace keel::eviction
