#include "selector.hpp"

#include "keel/api.hpp"

namespace keel::acl {
namespace {

// A command that only learns of a key's existence or size needs a pattern with any access.
uint8_t access_needed(uint32_t key_flags) {
  constexpr uint32_t kChanges = KEEL_KEY_INSERT | KEEL_KEY_UPDATE | KEEL_KEY_DELETE;
  return ((key_flags & KEEL_KEY_ACCESS) != 0 ? kReading : 0) |
         ((key_flags & kChanges) != 0 ? kWriting : 0);
}

// From what comes before the tilde: nothing, "%R", "%W" or "%RW".
Result<uint8_t> to_access(Bytes prefix) {
  if (prefix.empty() || is_word(prefix, "%rw") || is_word(prefix, "%wr")) return kFullAccess;
  if (is_word(prefix, "%r")) return kReading;
  if (is_word(prefix, "%w")) return kWriting;
  return fail(kBadRule);
}

Bytes prefix_of(const Patterns::Pattern& pattern) {
  if (pattern.access != kFullAccess) return pattern.access == kReading ? "%R~" : "%W~";
  // A plain "~*" would be read back as the flag, after which no pattern may come.
  return pattern.text == "*" ? "%RW~" : "~";
}

}  // namespace

Result<> Selector::apply(Bytes rule, const Dialect& dialect) {
  if (rule == "~*" || is_word(rule, "allkeys")) {
    keys_.reset(true);
  } else if (is_word(rule, "resetkeys")) {
    keys_.reset(false);
  } else if (rule == "&*" || is_word(rule, "allchannels")) {
    channels_.reset(true);
  } else if (is_word(rule, "resetchannels")) {
    channels_.reset(false);
  } else if (is_word(rule, "allcommands")) {
    return commands_.apply("+@all", dialect);
  } else if (is_word(rule, "nocommands")) {
    return commands_.apply("-@all", dialect);
  } else if (rule.starts_with('+') || rule.starts_with('-')) {
    return commands_.apply(rule, dialect);
  } else if (rule.starts_with('~') || rule.starts_with('%')) {
    return add_keys(rule);
  } else if (rule.starts_with('&')) {
    return add_channels(rule.substr(1));
  } else {
    return fail(kBadRule);
  }
  return {};
}

Result<> Selector::add_keys(Bytes rule) {
  if (keys_.is_open()) {
    return fail(
        "Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not "
        "have any effect. Try 'resetkeys' to start with an empty list of patterns");
  }
  const size_t tilde = rule.find('~');
  if (tilde == Bytes::npos || has_space(rule)) return fail(kBadRule);
  const uint8_t access = KEEL_TRY(to_access(rule.substr(0, tilde)));
  keys_.add(rule.substr(tilde + 1), access);
  return {};
}

Result<> Selector::add_channels(Bytes pattern) {
  if (channels_.is_open()) {
    return fail(
        "Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does "
        "not have any effect. Try 'resetchannels' to start with an empty list of channels");
  }
  if (has_space(pattern)) return fail(kBadRule);
  channels_.add(pattern, kFullAccess);
  return {};
}

std::optional<Denial> Selector::judge(const keel_command_info& command, Args args) const {
  // Whoever may send it before logging in may send it after.
  const bool is_for_anyone = (command.declaration->flags & KEEL_COMMAND_NO_AUTH) != 0;
  if (!is_for_anyone && !commands_.allow(command, args)) return Denial{Reason::kCommand};
  if (const std::optional<Denial> denial = judge_keys(command, args)) return denial;
  return judge_channels(command.declaration->channels, args);
}

// Arguments that make no sense are left to the handler, which has the better error.
std::optional<Denial> Selector::judge_keys(const keel_command_info& command, Args args) const {
  if (keys_.is_open()) return std::nullopt;
  struct Judge : keel_key_visitor {
    const Patterns* patterns;
    Args args;
    std::optional<Denial> denial;
  };
  const auto visit = [](keel_key_visitor* visitor, size_t position, uint32_t flags) {
    Judge& self = *static_cast<Judge*>(visitor);
    if (self.denial || (flags & KEEL_KEY_NOT_KEY) != 0) return;
    if (self.patterns->grant(self.args[position], access_needed(flags))) return;
    self.denial = Denial{Reason::kKey, position};
  };
  Judge visitor{{visit}, &keys_, args, std::nullopt};
  api.commands->find_keys(&command, args.data(), args.size(), &visitor);
  return visitor.denial;
}

std::optional<Denial> Selector::judge_channels(const keel_channel_spec& spec, Args args) const {
  if (spec.index == 0) return std::nullopt;
  const auto first = static_cast<size_t>(spec.index);
  const size_t end = spec.to_end ? args.size() : std::min(first + 1, args.size());
  for (size_t at = first; at < end; ++at) {
    if (!allows_channel(args[at], spec.are_patterns)) return Denial{Reason::kChannel, at};
  }
  return std::nullopt;
}

bool Selector::allows_channel(Bytes name, bool is_pattern) const {
  return is_pattern ? channels_.grant_pattern(name, kFullAccess)
                    : channels_.grant(name, kFullAccess);
}

bool Selector::allows_everything() const {
  return keys_.is_open() && channels_.is_open() && commands_.allow_everything();
}

std::string Selector::describe() const {
  std::string line = describe_keys();
  if (!channels_.is_open()) append_words(line, "resetchannels");
  append_words(line, describe_channels());
  append_words(line, describe_commands());
  return line;
}

std::string Selector::describe_keys() const {
  std::string line = keys_.is_open() ? "~*" : "";
  for (const Patterns::Pattern& pattern : keys_.list()) {
    append_words(line, prefix_of(pattern));
    line += pattern.text;
  }
  return line;
}

std::string Selector::describe_channels() const {
  std::string line = channels_.is_open() ? "&*" : "";
  for (const Patterns::Pattern& pattern : channels_.list()) append_words(line, "&" + pattern.text);
  return line;
}

}  // namespace keel::acl
