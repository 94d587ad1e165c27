// Makes outgoing TCP connections without ever blocking the loop.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "keel/connection.hpp"
#include "keel/loop.hpp"
#include "keel/sockets.hpp"

namespace keel {

// One attempt at a time, which is cancelled when the dialer goes. A name is looked up in one of the
// module's background jobs, and its addresses are tried in turn.
class Dialer {
 public:
  struct Target {
    std::string host;
    uint16_t port = 0;
    int64_t timeout = 0;  // in milliseconds: for the look-up, and again for each address
    const keel_transport* transport = nullptr;
  };

  // `done` is called once for each attempt that is not cancelled, never from within `start`. It may
  // start the dialer again, or destroy it. The socket sends without delay (TCP_NODELAY).
  explicit Dialer(std::function<void(Result<Connection>)> done) : done_(std::move(done)) {}
  Dialer(const Dialer&) = delete;
  Dialer& operator=(const Dialer&) = delete;
  ~Dialer() = default;

  // In place of any earlier attempt.
  void start(Target target);
  void cancel();

 private:
  void look_up();
  void try_next_address();
  Result<> try_address(const std::string& address);
  void end_connecting();
  void finish(Result<Connection> result);

  std::function<void(Result<Connection>)> done_;
  Target target_;
  std::vector<std::string> addresses_;  // those yet to be tried
  std::string problem_;                 // what to report if there are none
  std::shared_ptr<Dialer*> look_up_;    // the job holds it weakly
  Descriptor socket_;
  Watch watch_{[this](uint32_t /*events*/) { end_connecting(); }};
  Timer timer_{[this] { try_next_address(); }};
};

}  // namespace keel
