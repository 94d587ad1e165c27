#include "user.hpp"

namespace keel::acl {

Words split_at_spaces(Bytes line) {
  constexpr Bytes kSpaces = " \t\r";
  Words words;
  for (size_t start = line.find_first_not_of(kSpaces); start != Bytes::npos;) {
    const size_t end = line.find_first_of(kSpaces, start);
    words.emplace_back(line.substr(start, end - start));
    start = line.find_first_not_of(kSpaces, end);
  }
  return words;
}

Result<Words> join_selectors(std::span<const std::string> words) {
  Words rules;
  const std::string* opening = nullptr;
  for (const std::string& word : words) {
    if (opening != nullptr) {
      rules.back().append(" ").append(word);
    } else {
      rules.push_back(word);
      if (word.starts_with('(')) opening = &word;
    }
    if (word.ends_with(')')) opening = nullptr;
  }
  if (opening == nullptr) return rules;
  return fail("Unmatched parenthesis in acl selector starting at '{}'.", *opening);
}

Result<> check_user_name(Bytes name) {
  if (name.empty()) return fail("Usernames can't be empty");
  if (has_space(name)) return fail("Usernames can't contain spaces or null characters");
  return {};
}

Result<User> User::make_default(Bytes password) {
  User user(kDefaultName, {});
  for (const Bytes rule : {"on", "~*", "&*", "+@all"}) KEEL_TRY(user.apply(rule, {}));
  KEEL_TRY(user.require_password(password));
  return user;
}

Result<User> User::parse(std::span<const std::string> words, const Dialect& dialect) {
  KEEL_TRY(check_user_name(words.empty() ? Bytes() : words.front()));
  User user(words.front(), dialect);
  const Result<Words> rules = join_selectors(words.subspan(1));
  if (!rules) return fail("Unmatched parenthesis in selector definition");
  for (size_t i = 0; i < rules->size(); ++i) {
    const std::string& rule = (*rules)[i];
    const Result<> applied = user.apply(rule, dialect);
    if (applied) continue;
    if (rule.starts_with('+') || rule.starts_with('-')) {
      return fail("Error in applying operation '{}': {}", rule, applied.error().message);
    }
    return fail("Error in rule {}: {}", i + 1, applied.error().message);
  }
  return user;
}

Result<> User::apply(Bytes rule, const Dialect& dialect) {
  if (rule.empty()) return {};
  if (is_word(rule, "on") || is_word(rule, "off")) {
    is_enabled_ = is_word(rule, "on");
  } else if (is_word(rule, "sanitize-payload") || is_word(rule, "skip-sanitize-payload")) {
    sanitizes_payloads_ = is_word(rule, "sanitize-payload");
  } else if (is_word(rule, "nopass")) {
    passwords_.accept_any();
  } else if (is_word(rule, "resetpass")) {
    passwords_.accept_none();
  } else if (is_word(rule, "clearselectors")) {
    selectors_.erase(selectors_.begin() + 1, selectors_.end());
  } else if (is_word(rule, "reset")) {
    *this = User(name_, dialect);
  } else if (rule.find_first_of("><#!") == 0) {
    return passwords_.apply(rule);
  } else if (rule.starts_with('(') && rule.ends_with(')')) {
    return add_selector(rule.substr(1, rule.size() - 2), dialect);
  } else {
    return selectors_.front().apply(rule, dialect);
  }
  return {};
}

Result<> User::add_selector(Bytes rules, const Dialect& dialect) {
  Selector selector(dialect);
  for (const std::string& rule : split_at_spaces(rules)) {
    // Read back from a file, it would end the selector and hand the later rules to the user.
    if (rule.ends_with(')')) return fail(kBadRule);
    KEEL_TRY(selector.apply(rule, dialect));
  }
  selectors_.push_back(std::move(selector));
  return {};
}

Result<> User::require_password(Bytes password) {
  passwords_.accept_any();
  if (password.empty()) return {};
  passwords_.accept_none();
  return passwords_.apply(std::string(">").append(password));
}

std::optional<Denial> User::judge(const keel_command_info& command, Args args) const {
  Denial furthest{Reason::kCommand};
  for (const Selector& selector : selectors_) {
    const std::optional<Denial> denial = selector.judge(command, args);
    if (!denial) return std::nullopt;
    furthest = std::max(furthest, *denial);
  }
  return furthest;
}

bool User::allows_channel(Bytes name, bool is_pattern) const {
  return std::ranges::any_of(selectors_, [&](const Selector& selector) {
    return selector.allows_channel(name, is_pattern);
  });
}

bool User::allows_everything() const {
  return std::ranges::any_of(selectors_, &Selector::allows_everything);
}

std::vector<Bytes> User::flags() const {
  std::vector<Bytes> flags{is_enabled_ ? "on" : "off"};
  if (passwords_.are_waived()) flags.emplace_back("nopass");
  flags.emplace_back(sanitizes_payloads_ ? "sanitize-payload" : "skip-sanitize-payload");
  return flags;
}

std::string User::describe() const {
  std::string line = name_;
  for (const Bytes flag : flags()) append_words(line, flag);
  for (const std::string& digest : passwords_.digests()) append_words(line, "#" + digest);
  append_words(line, selectors_.front().describe());
  for (const Selector& selector : selectors().subspan(1)) {
    append_words(line, fmt::format("({})", selector.describe()));
  }
  return line;
}

}  // namespace keel::acl
