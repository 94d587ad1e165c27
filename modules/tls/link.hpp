// TLS on one socket: the functions of abi/transport.h, where a link is an SSL.
#pragma once

#include <openssl/ssl.h>

#include "keel/abi/transport.h"
#include "keel/result.hpp"

namespace keel::tls {

// `host` is null for an accepted socket.
Result<SSL*> open_link(SSL_CTX* context, int socket, const char* host);

keel_transfer read_link(void* link, char* buffer, size_t size) noexcept;
keel_transfer write_link(void* link, const keel_bytes* parts, size_t count) noexcept;
void close_link(void* link) noexcept;

size_t open_link_count();

}  // namespace keel::tls
