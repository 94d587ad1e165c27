// OpenSSL's contexts, made of the settings. A link keeps the one that it was opened with.
#pragma once

#include <memory>

#include <openssl/ssl.h>

#include "settings.hpp"

namespace keel::tls {

using Context = std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)>;

Result<Context> make_server_context(const Settings& settings, ClientCertificates certificates);
Result<Context> make_client_context(const Settings& settings);

// Empties OpenSSL's queue of errors, and returns the first of them.
std::string take_error();

}  // namespace keel::tls
