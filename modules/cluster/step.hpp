// One step of the state machine: the state, the time, and the actions that have been decided on.
#pragma once

#include "state.hpp"

namespace keel::cluster {

// An encoded message, which many links may share.
using Packet = std::shared_ptr<const std::string>;

namespace action {

struct Dial {
  LinkId link;
  std::string ip;
  uint16_t port;
};
struct Send {
  LinkId link;
  Packet packet;
  bool is_promise;  // it must be dropped if the state cannot be saved
};
struct HangUp {
  LinkId link;
};

// To this server's subscribers. It borrows from the message that was received.
struct Deliver {
  Publication publication;
  bool is_sharded;
};

// Another primary has taken these slots.
struct DropKeys {
  SlotRange slots;
};

struct Log {
  keel_log_level level;
  std::string text;
};

}  // namespace action

using Action = std::variant<action::Dial, action::Send, action::HangUp, action::Deliver,
                            action::DropKeys, action::Log>;
using Actions = std::vector<Action>;

struct Step {
  Node& me() const { return state.me(); }
  int64_t node_timeout() const { return state.policy.node_timeout; }
  bool has_passed(int64_t period, int64_t since) const { return now - since > period; }

  void dial(Node& node);

  // Both are harmless for a link that is not there.
  void hang_up(LinkId id);
  void forget_link(LinkId id);

  // Of a message from this node.
  Header header(Kind kind) const;

  void send(LinkId link, const Header& header, const Body& body = {});

  // To those of the nodes that are connected.
  void send(const Node& node, const Header& header, const Body& body = {});
  void send(const std::vector<Node*>& nodes, const Header& header, const Body& body = {});
  void broadcast(const Header& header, const Body& body = {});

  template <class... Values>
  void log(keel_log_level level, fmt::format_string<const Values&...> format,
           const Values&... values) {
    actions.emplace_back(
        action::Log{level, fmt::vformat(format, fmt::make_format_args(values...))});
  }

  template <class... Values>
  void note(fmt::format_string<const Values&...> format, const Values&... values) {
    log<Values...>(KEEL_LOG_NOTICE, format, values...);
  }

  State& state;
  int64_t now;
  Actions actions = {};
};

}  // namespace keel::cluster
