// A connection to another server that blocks the caller, as MIGRATE must: no command may come
// between a key's arrival there and its removal here.
#pragma once

#include <string>
#include <vector>

#include "keel/connection.hpp"

namespace keel::rdb {

// A `timeout` is the milliseconds for which a step may make no progress.
class Peer {
 public:
  static Result<Peer> connect(const std::string& host, const std::string& port, int timeout);

  // Whether the other end has closed the connection, or said something unasked.
  bool is_stale() const;

  // Sends requests and returns the first line of up to `replies` replies: fewer if the link fails.
  std::vector<std::string> exchange(Bytes requests, size_t replies, int timeout);

 private:
  explicit Peer(Connection connection) : connection_(std::move(connection)) {}

  Connection connection_;
};

}  // namespace keel::rdb
