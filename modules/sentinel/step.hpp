// One step of the state machine: the state, the time, and the actions that have been decided on.
#pragma once

#include <variant>

#include "state.hpp"

namespace keel::sentinel {

namespace action {

struct Dial {
  LinkId link;
  Address address;
  int64_t timeout;
};
struct Send {
  LinkId link;
  Words command;
};
struct HangUp {
  LinkId link;
};
struct LookUp {
  std::string host;
};
struct Announce {
  bool is_warning;
  std::string event;
  std::string text;
};
struct RunScript {
  Words arguments;  // the first is its path
};
struct Crash {};

}  // namespace action

using Action = std::variant<action::Dial, action::Send, action::HangUp, action::LookUp,
                            action::Announce, action::RunScript, action::Crash>;
using Actions = std::vector<Action>;

struct Step {
  bool has_passed(int64_t period, int64_t since) const { return now - since > period; }

  void dial(const Group& group, const Node& node, Link& link);
  void hang_up(Link& link);
  void hang_up(Node& node);

  // Sends a command under the name that the group's servers know it by, if the link is open.
  void ask(const Group& group, Link& link, Question question, Words command);

  // Whether it is time for a question that is repeated, and its last answer has come.
  bool is_due(const Link& link, Question question, int64_t period) const;

  // Whether the host can be compared with others. If not, that may be so the next time.
  bool knows(const std::string& host);

  // Events about a node. A warning also goes to the group's notification script.
  void note(Bytes event, const Group& group, const Node& node, Bytes detail = {});
  void warn(Bytes event, const Group& group, const Node& node, Bytes detail = {});

  // A warning with a text of its own. `group` may be null.
  void warn_that(Bytes event, const Group* group, std::string text);

  State& state;
  int64_t now;
  Actions actions = {};
};

}  // namespace keel::sentinel
