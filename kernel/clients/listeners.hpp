// The sockets on which the server accepts clients.
#pragma once

#include <list>
#include <map>

#include "keel/acceptor.hpp"
#include "keel/connection.hpp"
#include "keel/setting.hpp"

namespace keel {
class Manifest;
}

namespace keel::kernel {

class Listeners {
 public:
  explicit Listeners(std::function<void(Connection)> accepted);
  ~Listeners() { close(); }

  void describe(Manifest& manifest);

  Result<> open();
  void close();

  // See abi/transport.h. Before `open` it only takes note.
  Result<> listen(const keel_transport* transport, uint16_t port);

  bool empty() const { return sockets_.empty(); }
  int64_t port() const { return *port_; }

  // Such as "tcp 127.0.0.1:6379".
  std::vector<std::string> endpoints() const;

 private:
  struct Socket : Acceptor {
    using Acceptor::Acceptor;

    std::string path;  // of a Unix socket, absolute since `dir` may change
    const keel_transport* transport = nullptr;
  };

  Result<> open_tcp();
  Result<> open_port(int64_t port, const keel_transport* transport);
  Result<> open_unix();
  Result<> reopen_tcp(Bytes complaint);
  Socket& add(Descriptor listening, const keel_transport* transport);
  void close_where(bool is_unix);

  std::function<void(Connection)> accepted_;
  std::list<Socket> sockets_;
  std::map<const keel_transport*, uint16_t> transport_ports_;
  bool is_open_ = false;

  NumberSetting port_;
  TextSetting addresses_;
  NumberSetting backlog_;
  TextSetting unix_path_;
  TextSetting unix_permissions_;
  unsigned unix_mode_ = 0;
};

}  // namespace keel::kernel
