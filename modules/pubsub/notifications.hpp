// Keyspace notifications: key events, published as messages.
#pragma once

#include "broker.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::pubsub {

class Notifications {
 public:
  explicit Notifications(Broker& broker);

  void describe(Manifest& manifest) { manifest.add(letters_, listener_); }

  // Listens to key events for as long as some are wanted and somebody could receive them.
  void refresh();

 private:
  Result<std::string> parse(Bytes text);
  bool wants(char letter) const { return wanted_.find(letter) != std::string::npos; }
  void announce(const keel_key_event& event);

  Broker& broker_;
  std::string wanted_;  // the setting's letters, with A spelled out
  TextSetting letters_;
  KeyListener listener_{{.key_changed = [this](const keel_key_event* event) { announce(*event); }}};
};

}  // namespace keel::pubsub
