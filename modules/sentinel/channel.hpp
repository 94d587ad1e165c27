// The socket behind a link: it dials, sends commands and reads their replies.
#pragma once

#include "keel/dialer.hpp"
#include "machine.hpp"

namespace keel::sentinel {

class Channel {
 public:
  // Takes what has happened, in order. It may destroy the channel, and must after a Closed.
  using Listener = std::function<void(std::vector<Message>)>;

  Channel(const action::Dial& dial, Listener listener);

  // Only after Opened. It never calls the listener.
  void send(const Words& command);

 private:
  void on_dialed(Result<Connection> connection);
  void on_ready();
  Result<> write();
  Result<> read(std::vector<Message>& messages);
  Result<> watch();
  void report(std::vector<Message> messages, const Result<>& health);

  LinkId id_;
  Address address_;
  Listener listener_;
  std::string input_;
  std::string output_;
  Connection connection_;
  Watch watch_{[this](uint32_t /*events*/) { on_ready(); }};
  Dialer dialer_{[this](Result<Connection> connection) { on_dialed(std::move(connection)); }};
};

}  // namespace keel::sentinel
