#include "link.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <span>

#include <openssl/err.h>

#include "context.hpp"
#include "keel/log.hpp"
#include "keel/sockets.hpp"

namespace keel::tls {
namespace {

size_t open_links = 0;

// What a read or a write that has just failed, after moving `moved` bytes, amounts to.
keel_transfer stopped(SSL* ssl, size_t moved) {
  const int error = SSL_get_error(ssl, 0);
  if (error == SSL_ERROR_WANT_READ) return {moved, KEEL_TRANSFER_NEEDS_READ};
  if (error == SSL_ERROR_WANT_WRITE) return {moved, KEEL_TRANSFER_NEEDS_WRITE};
  if (error == SSL_ERROR_SSL) {
    log::verbose("TLS with {} fails: {}", peer_address(SSL_get_fd(ssl)), take_error());
  }
  // After a fatal error no goodbye may be sent.
  if (error != SSL_ERROR_ZERO_RETURN) SSL_set_quiet_shutdown(ssl, 1);
  if (moved == 0) return {0, KEEL_TRANSFER_ENDED};
  // The bytes come first. The socket then stays readable, so that the next call finds the end
  // again.
  shutdown(SSL_get_fd(ssl), SHUT_RD);
  return {moved, KEEL_TRANSFER_DONE};
}

bool is_address(const char* host) {
  in6_addr address{};
  return inet_pton(AF_INET, host, &address) == 1 || inet_pton(AF_INET6, host, &address) == 1;
}

}  // namespace

// As in Redis, the other server's certificate must come from a trusted authority but may bear any
// name: servers know each other by addresses that change.
Result<SSL*> open_link(SSL_CTX* context, int socket, const char* host) {
  std::unique_ptr<SSL, void (*)(SSL*)> ssl(SSL_new(context), SSL_free);
  if (!ssl || SSL_set_fd(ssl.get(), socket) != 1) return fail(take_error());
  host != nullptr ? SSL_set_connect_state(ssl.get()) : SSL_set_accept_state(ssl.get());
  if (host != nullptr && !is_address(host)) SSL_set_tlsext_host_name(ssl.get(), host);
  ++open_links;
  return ssl.release();
}

keel_transfer read_link(void* link, char* buffer, size_t size) noexcept {
  auto* ssl = static_cast<SSL*>(link);
  // Finishing a record does not start on the next, so a fast sender cannot hold the caller.
  if (const int pending = SSL_pending(ssl); pending > 0) size = std::min<size_t>(size, pending);
  ERR_clear_error();
  size_t moved = 0;
  for (size_t count = 0; moved < size; moved += count) {
    if (SSL_read_ex(ssl, buffer + moved, size - moved, &count) != 1) return stopped(ssl, moved);
  }
  return {moved, SSL_pending(ssl) > 0 ? KEEL_TRANSFER_BUFFERED : KEEL_TRANSFER_DONE};
}

keel_transfer write_link(void* link, const keel_bytes* parts, size_t count) noexcept {
  // One call does no more than this, as a bare socket's buffer would see to.
  constexpr size_t kShare = size_t{1} << 20;
  auto* ssl = static_cast<SSL*>(link);
  ERR_clear_error();
  size_t moved = 0;
  for (const keel_bytes& part : std::span(parts, count)) {
    for (size_t done = 0, written = 0; done < part.size && moved < kShare;
         done += written, moved += written) {
      if (SSL_write_ex(ssl, part.data + done, part.size - done, &written) != 1) {
        return stopped(ssl, moved);
      }
    }
  }
  return {moved, KEEL_TRANSFER_DONE};
}

void close_link(void* link) noexcept {
  auto* ssl = static_cast<SSL*>(link);
  if (SSL_is_init_finished(ssl) == 1) SSL_shutdown(ssl);
  SSL_free(ssl);
  ERR_clear_error();
  --open_links;
}

size_t open_link_count() { return open_links; }

}  // namespace keel::tls
