// The socket behind a link, with what has come in and what has yet to go out. It writes only when
// it is told to, so that its owner can save the state first.
#pragma once

#include <deque>

#include "keel/dialer.hpp"
#include "step.hpp"

namespace keel::cluster {

class Channel {
 public:
  // `ready` is called when it is worth reading or writing.
  explicit Channel(std::function<void()> ready)
      : watch_([ready = std::move(ready)](uint32_t /*events*/) { ready(); }) {}

  void open(Connection connection) { connection_ = std::move(connection); }

  // Takes in what the socket has.
  Result<> read();

  // The next whole message that has been read, valid until the next call; or none.
  Result<Bytes> next_message();

  void queue(Packet packet);

  // Writes what the socket takes, and watches it.
  Result<> write();

  size_t unsent_bytes() const { return unsent_bytes_; }
  size_t memory() const { return input_.capacity() + unsent_bytes_; }

  std::optional<Dialer> dialer;  // of an outbound link

 private:
  std::string input_;
  size_t taken_ = 0;  // of the input
  std::deque<Packet> output_;
  size_t written_ = 0;  // of the first packet
  size_t unsent_bytes_ = 0;
  Connection connection_;
  Watch watch_;
};

}  // namespace keel::cluster
