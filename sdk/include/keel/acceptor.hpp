// Takes the connections that come to a listening socket, even while the server loads or is busy.
#pragma once

#include <functional>

#include "keel/descriptor.hpp"
#include "keel/loop.hpp"

namespace keel {

// While the process lacks descriptors or memory, connections wait in the socket's backlog, and the
// log says so once.
class Acceptor {
 public:
  // `accepted` is given a non-blocking socket, and must not destroy the acceptor.
  Acceptor(Descriptor listening, int most_per_turn, std::function<void(Descriptor)> accepted)
      : socket_(std::move(listening)),
        most_per_turn_(most_per_turn),
        accepted_(std::move(accepted)) {}

  Result<> start();
  int descriptor() const { return socket_.get(); }

 private:
  void accept();
  void rest();

  Descriptor socket_;
  int most_per_turn_;
  std::function<void(Descriptor)> accepted_;
  bool has_complained_ = false;
  Watch watch_{[this](uint32_t /*events*/) { accept(); }};
  Timer retry_{[this] {
    if (!start()) rest();
  }};
};

}  // namespace keel
