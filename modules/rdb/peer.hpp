// A connection to another server that blocks the caller, as MIGRATE must: no command may come
// between a key's arrival there and its removal here.
#pragma once

#include <string>
#include <vector>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::rdb {

// A `timeout` is the milliseconds for which a step may make no progress.
class Peer {
 public:
  static Result<Peer> connect(const std::string& host, const std::string& port, int timeout);

  // Whether the other end has closed the connection, or said something unasked.
  bool is_stale() const;

  // Sends requests and returns the first line of up to `replies` replies: fewer if the link fails.
  std::vector<std::string> exchange(Bytes requests, size_t replies, int timeout) const;

 private:
  explicit Peer(Descriptor socket) : socket_(std::move(socket)) {}

  // The events that came in time, or 0.
  int wait(short events, int timeout) const;

  Descriptor socket_;
};

}  // namespace keel::rdb
