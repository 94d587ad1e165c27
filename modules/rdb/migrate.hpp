// MIGRATE: moves keys to another server, and keeps the connection for a while.
#pragma once

#include <map>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "peer.hpp"

namespace keel::rdb {

class Migrator {
 public:
  void describe(Manifest& manifest);

  // A link may run over a transport, whose module is about to go too.
  void stop() { links_.clear(); }

 private:
  using Address = std::pair<std::string, std::string>;  // a host and a port

  struct Link {
    Peer peer;
    int64_t used_at;  // uptime
  };

  Result<> migrate(Call& call);
  Result<Peer> take_peer(const Address& address, int timeout);
  void close_idle();

  std::map<Address, Link> links_;
  ServerListener listener_{{.upkeep = [this] { close_idle(); }}};
  InfoSource info_{{.section = "Stats", .write = [this](Fields fields) {
                      fields.set("migrate_cached_sockets", links_.size());
                    }}};
};

}  // namespace keel::rdb
