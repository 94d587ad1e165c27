#include "session.hpp"

#include "keel/numbers.hpp"

namespace keel::cluster {
namespace {

std::optional<int64_t> local_port_of(const keel_client* client) {
  struct Columns : keel_fields {
    std::optional<int64_t> port;
  };
  const auto set = [](keel_fields* self, keel_bytes name, keel_bytes value) noexcept {
    if (from_abi(name) != "laddr") return;
    const Bytes address = from_abi(value);
    static_cast<Columns*>(self)->port = parse_integer(address.substr(address.rfind(':') + 1));
  };
  Columns columns{{set}, {}};
  api.clients->describe(client, &columns);
  return columns.port;
}

}  // namespace

bool is_encrypted(keel_client* client) {
  const int64_t tls_port = setting_or("tls-port", 0);
  if (tls_port == 0) return false;
  std::optional<bool>& known = Sessions::get(client).is_encrypted;
  if (!known) known = local_port_of(client) == tls_port;
  return *known;
}

}  // namespace keel::cluster
