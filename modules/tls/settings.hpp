// The module's settings. A change to any of them builds the contexts anew, from the files as they
// are then.
#pragma once

#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::tls {

enum class ClientCertificates : uint8_t { kRequired, kIgnored, kOptional };

class Settings {
 public:
  explicit Settings(std::function<Result<>()> apply) : apply_(std::move(apply)) {}

  void describe(Manifest& manifest) {
    manifest.add(port, is_for_cluster, is_for_replication, certificate, key, key_password,
                 client_certificate, client_key, client_key_password, authority_file,
                 authority_folder, client_certificates, dh_parameters, protocols, ciphers,
                 cipher_suites, prefers_own_ciphers, caches_sessions, session_count,
                 session_seconds);
  }

 private:
  SettingSpec spec(const char* name, const char* initial, const char* summary,
                   SettingSpec more = {}) const {
    more.name = name;
    more.initial = initial;
    more.summary = summary;
    more.flags |= KEEL_SETTING_RELOADS;
    more.apply = apply_;
    more.apply_group = "tls";
    return more;
  }

  std::function<Result<>()> apply_;

 public:
  NumberSetting port{spec("tls-port", "0", "The port for clients that use TLS; 0 for none.",
                          {.maximum = UINT16_MAX})};
  FlagSetting is_for_cluster{spec("tls-cluster", "no", "Has the cluster bus and MIGRATE use TLS.")};
  FlagSetting is_for_replication{
      spec("tls-replication", "no", "Has a replica connect to its primary over TLS.")};

  TextSetting certificate{
      spec("tls-cert-file", "", "The server's certificate and its chain, in PEM.")};
  TextSetting key{spec("tls-key-file", "", "The certificate's private key, in PEM.")};
  TextSetting key_password{
      spec("tls-key-file-pass", "", "The password of that key.", {.flags = KEEL_SETTING_SECRET})};

  TextSetting client_certificate{
      spec("tls-client-cert-file", "", "Another certificate, for outgoing connections.")};
  TextSetting client_key{spec("tls-client-key-file", "", "That certificate's private key.")};
  TextSetting client_key_password{spec("tls-client-key-file-pass", "", "The password of that key.",
                                       {.flags = KEEL_SETTING_SECRET})};

  TextSetting authority_file{
      spec("tls-ca-cert-file", "", "The authorities whose certificates are trusted.")};
  TextSetting authority_folder{
      spec("tls-ca-cert-dir", "", "A folder of those, named by their hashes.")};
  ChoiceSetting<ClientCertificates> client_certificates{
      spec("tls-auth-clients", "yes", "Whether clients must show a certificate.",
           {.choices = "yes no optional"})};

  TextSetting dh_parameters{
      spec("tls-dh-params-file", "", "Diffie-Hellman parameters, in place of OpenSSL's own.")};
  TextSetting protocols{spec("tls-protocols", "",
                             "The versions allowed; TLSv1.2 and TLSv1.3 if empty.",
                             {.flags = KEEL_SETTING_WORDS})};
  TextSetting ciphers{
      spec("tls-ciphers", "", "The ciphers allowed up to TLS 1.2, in OpenSSL's words.")};
  TextSetting cipher_suites{spec("tls-ciphersuites", "", "The cipher suites allowed in TLS 1.3.")};
  FlagSetting prefers_own_ciphers{
      spec("tls-prefer-server-ciphers", "no", "Goes by the server's order of ciphers.")};

  FlagSetting caches_sessions{spec("tls-session-caching", "yes", "Lets clients resume a session.")};
  NumberSetting session_count{spec("tls-session-cache-size", "20480",
                                   "How many sessions are kept; 0 for any number.",
                                   {.maximum = INT32_MAX})};
  NumberSetting session_seconds{spec("tls-session-cache-timeout", "300",
                                     "For how many seconds a session is kept.",
                                     {.maximum = INT32_MAX})};
};

}  // namespace keel::tls
