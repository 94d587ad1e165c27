// Which commands may run: a list of rules, of which the last that applies decides. They are kept
// by name, so they hold for the commands of a module whenever it is loaded.
#pragma once

#include <optional>
#include <vector>

#include "keel/abi/command.h"
#include "rules.hpp"

namespace keel::acl {

// The KEEL_CATEGORY_* bit with this name, in any letter case.
std::optional<uint32_t> category_named(Bytes name);

class CommandRules {
 public:
  // Takes + or -, then "@category", "command", "command|subcommand" or "command|first-argument".
  Result<> apply(Bytes rule, const Dialect& dialect);

  bool allow(const keel_command_info& command, Args args) const;
  bool allow_everything() const;

  std::string describe() const;

 private:
  struct Rule {
    std::string name;   // in lower case, without the sign
    uint32_t category;  // 0 unless it names one
    bool allows;

    bool covers(const keel_command_info& command) const;

    // What it wants as the command's first argument, if it is that kind of rule.
    std::optional<Bytes> first_argument_of(const keel_command_info& command) const;
  };

  struct Verdict {
    uint32_t categories = 0;  // for which it was reached; every command has some
    bool allows = false;
  };

  std::vector<Rule> rules_;
  bool allows_the_rest_ = false;

  // By the command's id, for those whose arguments do not matter.
  mutable std::vector<Verdict> verdicts_;
};

}  // namespace keel::acl
