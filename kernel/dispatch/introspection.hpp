// COMMAND and its subcommands, and the text of every HELP.
#pragma once

#include "dispatch/command_table.hpp"
#include "keel/module.hpp"

namespace keel::kernel {

class Introspection {
 public:
  explicit Introspection(const CommandTable& commands) : commands_(commands) {}

  void describe(Manifest& manifest);

  static void reply_help(Call call);

 private:
  Result<> info(Call& call) const;
  Result<> count(Call& call) const;
  Result<> docs(Call& call) const;
  Result<> list(Call& call) const;
  Result<> get_keys(Call& call) const;

  const CommandTable& commands_;
};

}  // namespace keel::kernel
