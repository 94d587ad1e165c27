#include "context.hpp"

#include <unistd.h>

#include <algorithm>
#include <system_error>

#include <openssl/err.h>
#include <openssl/pem.h>

#include "keel/text.hpp"

namespace keel::tls {
namespace {

struct Protocol {
  Bytes name;
  uint64_t exclusion;
};

constexpr std::array<Protocol, 4> kProtocols{{{"tlsv1", SSL_OP_NO_TLSv1},
                                              {"tlsv1.1", SSL_OP_NO_TLSv1_1},
                                              {"tlsv1.2", SSL_OP_NO_TLSv1_2},
                                              {"tlsv1.3", SSL_OP_NO_TLSv1_3}}};

// OpenSSL's functions return 1 for success.
Result<> check(long status, const TextSetting& culprit) {
  if (status == 1) return {};
  return fail("{} {}: {}", culprit.table()->name, quote(*culprit), take_error());
}

Result<uint64_t> excluded_protocols(Bytes allowed) {
  uint64_t excluded = SSL_OP_NO_SSL_MASK;
  const auto words = split_words(allowed.empty() ? "TLSv1.2 TLSv1.3" : allowed);
  for (const std::string& word : words.value_or(std::vector{std::string(allowed)})) {
    const auto* protocol = std::ranges::find(kProtocols, to_lower(word), &Protocol::name);
    if (protocol == kProtocols.end()) {
      return fail("tls-protocols: {} is none of TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3", quote(word));
    }
    excluded &= ~protocol->exclusion;
  }
  return excluded;
}

// Without this OpenSSL would ask at the terminal, and the server would hang.
int give_password(char* buffer, int size, int /*is_for_writing*/, void* context) {
  const auto* password = static_cast<const std::string*>(context);
  if (password == nullptr || password->empty() || std::cmp_greater(password->size(), size)) {
    return -1;
  }
  return static_cast<int>(put(buffer, *password) - buffer);
}

Result<> use_identity(SSL_CTX* context, const TextSetting& certificate, const TextSetting& key,
                      const TextSetting& password) {
  for (const TextSetting* needed : {&certificate, &key}) {
    if ((*needed)->empty()) return fail("TLS needs {} to be set", needed->table()->name);
  }
  SSL_CTX_set_default_passwd_cb(context, give_password);
  SSL_CTX_set_default_passwd_cb_userdata(context, const_cast<std::string*>(&*password));
  KEEL_TRY(check(SSL_CTX_use_certificate_chain_file(context, certificate->c_str()), certificate));
  KEEL_TRY(check(SSL_CTX_use_PrivateKey_file(context, key->c_str(), SSL_FILETYPE_PEM), key));
  return check(SSL_CTX_check_private_key(context), key);
}

Result<> verify_peers(SSL_CTX* context, const Settings& settings, int mode) {
  const TextSetting& file = settings.authority_file;
  const TextSetting& folder = settings.authority_folder;
  if (file->empty() && folder->empty()) {
    return fail("to check certificates TLS needs tls-ca-cert-file or tls-ca-cert-dir to be set");
  }
  if (!file->empty()) KEEL_TRY(check(SSL_CTX_load_verify_file(context, file->c_str()), file));
  if (!folder->empty()) {
    // OpenSSL does not look at the folder until it has a certificate to check.
    if (access((*folder + "/.").c_str(), X_OK) != 0) return fail_with_errno("tls-ca-cert-dir");
    KEEL_TRY(check(SSL_CTX_load_verify_dir(context, folder->c_str()), folder));
  }
  SSL_CTX_set_verify(context, mode, nullptr);
  return {};
}

Result<> use_dh_parameters(SSL_CTX* context, const TextSetting& path) {
  if (path->empty()) return check(SSL_CTX_set_dh_auto(context, 1), path);
  const std::unique_ptr<BIO, int (*)(BIO*)> file(BIO_new_file(path->c_str(), "r"), BIO_free);
  EVP_PKEY* parameters = file ? PEM_read_bio_Parameters(file.get(), nullptr) : nullptr;
  // The context owns them only if it takes them.
  if (parameters != nullptr && SSL_CTX_set0_tmp_dh_pkey(context, parameters) == 1) return {};
  EVP_PKEY_free(parameters);
  return check(0, path);
}

void cache_sessions(SSL_CTX* context, const Settings& settings) {
  // Sessions with a client's certificate are resumed only in a context that has some id.
  static constexpr std::array<unsigned char, 4> kId{'k', 'e', 'e', 'l'};
  SSL_CTX_set_session_id_context(context, kId.data(), kId.size());
  SSL_CTX_sess_set_cache_size(context, *settings.session_count);
  SSL_CTX_set_timeout(context, *settings.session_seconds);
  if (*settings.caches_sessions) return;
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_options(context, SSL_OP_NO_TICKET);
  SSL_CTX_set_num_tickets(context, 0);
}

Result<Context> make_context(const SSL_METHOD* method, const Settings& settings) {
  ERR_clear_error();
  Context context(SSL_CTX_new(method), SSL_CTX_free);
  if (!context) return fail("cannot start OpenSSL: {}", take_error());
  // RESP frames its own messages, so a peer that goes without a word can cut none short unnoticed.
  SSL_CTX_set_options(context.get(), KEEL_TRY(excluded_protocols(*settings.protocols)) |
                                         SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE |
                                      SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                      SSL_MODE_RELEASE_BUFFERS);
  if (const TextSetting& ciphers = settings.ciphers; !ciphers->empty()) {
    KEEL_TRY(check(SSL_CTX_set_cipher_list(context.get(), ciphers->c_str()), ciphers));
  }
  if (const TextSetting& suites = settings.cipher_suites; !suites->empty()) {
    KEEL_TRY(check(SSL_CTX_set_ciphersuites(context.get(), suites->c_str()), suites));
  }
  return context;
}

}  // namespace

Result<Context> make_server_context(const Settings& settings, ClientCertificates certificates) {
  Context context = KEEL_TRY(make_context(TLS_server_method(), settings));
  KEEL_TRY(use_identity(context.get(), settings.certificate, settings.key, settings.key_password));
  KEEL_TRY(use_dh_parameters(context.get(), settings.dh_parameters));
  if (certificates != ClientCertificates::kIgnored) {
    const bool is_required = certificates == ClientCertificates::kRequired;
    KEEL_TRY(verify_peers(context.get(), settings,
                          SSL_VERIFY_PEER | (is_required ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0)));
  }
  if (*settings.prefers_own_ciphers) {
    SSL_CTX_set_options(context.get(), SSL_OP_CIPHER_SERVER_PREFERENCE);
  }
  cache_sessions(context.get(), settings);
  return context;
}

Result<Context> make_client_context(const Settings& settings) {
  Context context = KEEL_TRY(make_context(TLS_client_method(), settings));
  KEEL_TRY(
      settings.client_certificate->empty()
          ? use_identity(context.get(), settings.certificate, settings.key, settings.key_password)
          : use_identity(context.get(), settings.client_certificate, settings.client_key,
                         settings.client_key_password));
  KEEL_TRY(verify_peers(context.get(), settings, SSL_VERIFY_PEER));
  return context;
}

std::string take_error() {
  const unsigned long error = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(error)) return std::generic_category().message(ERR_GET_REASON(error));
  const char* const reason = ERR_reason_error_string(error);
  return reason != nullptr ? reason : "OpenSSL gives no reason";
}

}  // namespace keel::tls
