// Serves a site from the event loop without ever waiting, even while data loads or a command runs
// long. Connections are limited in number and in time.
#pragma once

#include <list>

#include "http.hpp"
#include "keel/acceptor.hpp"

namespace keel::metrics {

class WebServer {
 public:
  explicit WebServer(Site site);
  ~WebServer();

  // In place of any earlier addresses, which are written as in the `bind` setting.
  Result<> listen(Bytes addresses, int64_t port);

  // Stops listening, and drops the connections.
  void close();

 private:
  class Connection;

  void accept(Descriptor peer);

  Site site_;
  std::list<Acceptor> acceptors_;
  std::list<Connection> connections_;  // the oldest first
};

}  // namespace keel::metrics
