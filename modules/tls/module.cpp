#include "keel/module.hpp"

#include "context.hpp"
#include "keel/reloading.hpp"
#include "link.hpp"

namespace keel::tls {
namespace {

class TlsModule {
 public:
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_LISTENERS_API, listeners_);
    manifest.offer(KEEL_TRANSPORT, &peer_transport_);
    manifest.offer(KEEL_TRANSPORT, &transport_);
    manifest.add(reload_listener_);
    settings_.describe(manifest);
  }

  Result<> start() { return configure(); }

 private:
  // Nothing changes unless all of it can. OpenSSL is not even started until TLS is wanted.
  Result<> configure() {
    Context server(nullptr, SSL_CTX_free);
    Context peer_server(nullptr, SSL_CTX_free);
    Context client(nullptr, SSL_CTX_free);
    if (*settings_.port != 0) {
      server = KEEL_TRY(make_server_context(settings_, *settings_.client_certificates));
    }
    if (*settings_.port != 0 && *settings_.is_for_cluster) {
      peer_server = KEEL_TRY(make_server_context(settings_, ClientCertificates::kRequired));
    }
    if (*settings_.is_for_cluster || *settings_.is_for_replication) {
      client = KEEL_TRY(make_client_context(settings_));
    }
    keel_error error{};
    KEEL_TRY(from_abi(listeners_->listen(api.host, &transport_, *settings_.port, &error), error));
    server_ = std::move(server);
    peer_server_ = std::move(peer_server);
    client_ = std::move(client);
    return {};
  }

  Result<> may_leave() const {
    if (server_ || client_)
      return fail("it is in use: tls-port, tls-replication or tls-cluster is on");
    if (open_link_count() > 0) return fail("encrypted connections are still open");
    return {};
  }

  static bool is_for(void* context, const char* purpose) noexcept {
    const Settings& settings = static_cast<TlsModule*>(context)->settings_;
    return (Bytes(purpose) == "cluster" && *settings.is_for_cluster) ||
           (Bytes(purpose) == "replication" && *settings.is_for_replication);
  }

  template <Context TlsModule::* kAccepting>
  static void* open(void* context, int socket, const char* host, keel_error* error) noexcept {
    const auto& self = *static_cast<TlsModule*>(context);
    const Result<SSL*> link =
        open_link((host != nullptr ? self.client_ : self.*kAccepting).get(), socket, host);
    if (!link) to_abi(Failure(link.error()), error);
    return link.value_or(nullptr);
  }

  const keel_listeners_api* listeners_ = nullptr;
  Settings settings_{[this] {
    return configure().map_error([](const Error& error) {
      return Error{"Unable to update TLS configuration: " + error.message};
    });
  }};
  Context server_{nullptr, SSL_CTX_free};
  Context peer_server_{nullptr, SSL_CTX_free};
  Context client_{nullptr, SSL_CTX_free};
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure /*departure*/) { return may_leave(); }}};
  keel_transport transport_{sizeof(keel_transport),    this,      "tls",      is_for,
                            open<&TlsModule::server_>, read_link, write_link, close_link};

  // Offered first, so that it is the one that modules find. A server that connects to one of their
  // ports has no password to show, so it must show a certificate.
  keel_transport peer_transport_{sizeof(keel_transport),         this,      "tls-peer", is_for,
                                 open<&TlsModule::peer_server_>, read_link, write_link, close_link};
};

}  // namespace
}  // namespace keel::tls

KEEL_MODULE(keel::tls::TlsModule, "tls", "Encrypted connections, on OpenSSL.");
