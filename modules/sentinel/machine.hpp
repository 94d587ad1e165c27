// A Sentinel's decisions, as a state machine: it takes a message and the time, and returns actions.
// It touches no socket, file or clock, so a test can run many of them in a simulated world.
#pragma once

#include "step.hpp"

namespace keel::sentinel {

namespace message {

// Several times a second. A state that is unsaved after it should be saved at once.
struct Tick {};

// The state as it is now is on the disk.
struct Saved {};

struct Opened {
  LinkId link;
  std::string local_ip;
  std::string peer_ip;
};
struct Closed {
  LinkId link;
};
struct Answered {
  LinkId link;
  Answer answer;
};

// A hello that was published to this Sentinel itself.
struct Greeted {
  std::string text;
};

struct LookedUp {
  std::string host;
  std::string ip;  // empty if there is none
};

}  // namespace message

using Message = std::variant<message::Tick, message::Saved, message::Opened, message::Closed,
                             message::Answered, message::Greeted, message::LookedUp>;

Actions decide(State& state, int64_t now, const Message& message);

}  // namespace keel::sentinel
