// What is going on right now: the state of the server, and the call that is running.
#pragma once

#include <string>
#include <vector>

#include "keel/abi/call.h"
#include "keel/abi/clients.h"
#include "keel/abi/server.h"

namespace keel::kernel {

// A call as the kernel sees it.
struct Invocation : keel_call {
  Invocation* caller = nullptr;
  bool at_gate = false;   // its handler has not been reached
  bool changed = false;   // it announced a change
  bool replaced = false;  // it emitted effects in its own place
  bool failed = false;
  bool parked = false;
  uint8_t withheld = 0;  // KEEL_EFFECT_* flags for its effects and those of nested calls
  std::string error = {};
  int64_t microseconds = 0;          // of the outermost call: what TIME has said within its unit
  std::vector<size_t> secrets = {};  // positions of arguments

  static Invocation& of(keel_call* call) { return *static_cast<Invocation*>(call); }
};

struct Situation {
  uint32_t state = 0;          // KEEL_STATE_*
  Invocation* call = nullptr;  // the innermost
  bool busy = false;           // clients are being served in the midst of something long

  bool is(uint32_t states) const { return (state & states) != 0; }
  keel_client* client() const { return call != nullptr ? call->client : nullptr; }
  bool client_is(uint32_t flags) const {
    return call != nullptr && (call->client->flags & flags) != 0;
  }

  bool is_replaying() const { return is(KEEL_STATE_LOADING) || client_is(KEEL_CLIENT_REPLAYS); }

  // If not, a key past its deadline is only hidden. A write that runs in spite of a pause must
  // remove it, or whoever replays the write would find the old value.
  bool may_expire() const {
    const bool writes =
        call != nullptr && !call->at_gate && (call->flags & KEEL_COMMAND_WRITE) != 0;
    return !busy && !is(KEEL_STATE_FOLLOWING) && (writes || !is(KEEL_STATE_WRITES_PAUSED));
  }
};

}  // namespace keel::kernel
