// A user: how to log in as it, and what it may do then.
#pragma once

#include <span>

#include "passwords.hpp"
#include "selector.hpp"

namespace keel::acl {

inline constexpr Bytes kDefaultName = "default";

using Words = std::vector<std::string>;

// The words between the spaces of a line. Quotes have no meaning there.
Words split_at_spaces(Bytes line);

// Makes one rule of each selector whose parentheses span several words.
Result<Words> join_selectors(std::span<const std::string> words);

Result<> check_user_name(Bytes name);

class User {
 public:
  // Switched off, with no password and no permission.
  User(Bytes name, const Dialect& dialect) : name_(name), selectors_{Selector(dialect)} {}

  // The default user as it is at first: it may do everything, and an empty password asks for none.
  static Result<User> make_default(Bytes password);

  // From a name and its rules, as a file has them. The error shows nothing that may be a password.
  static Result<User> parse(std::span<const std::string> words, const Dialect& dialect);

  // A rule that fails may leave the user half changed.
  Result<> apply(Bytes rule, const Dialect& dialect);

  // Makes this its only password; an empty one asks for none.
  Result<> require_password(Bytes password);

  const std::string& name() const { return name_; }
  const Passwords& passwords() const { return passwords_; }
  bool accepts(Bytes password) const { return passwords_.accept(password) && is_enabled_; }
  bool is_open() const { return is_enabled_ && passwords_.are_waived(); }

  // The first is the one that rules outside parentheses change.
  std::span<const Selector> selectors() const { return selectors_; }

  std::optional<Denial> judge(const keel_command_info& command, Args args) const;
  bool allows_channel(Bytes name, bool is_pattern) const;
  bool allows_everything() const;

  std::vector<Bytes> flags() const;

  // Its name and rules, from which `parse` makes the same user.
  std::string describe() const;

 private:
  Result<> add_selector(Bytes rules, const Dialect& dialect);

  std::string name_;
  bool is_enabled_ = false;
  bool sanitizes_payloads_ = true;  // only reported: every payload is checked
  Passwords passwords_;
  std::vector<Selector> selectors_;
};

}  // namespace keel::acl
