// EVAL, EVALSHA, their read-only forms, and SCRIPT.
#pragma once

#include "runner.hpp"
#include "script_cache.hpp"

namespace keel::scripting {

class ScriptCommands {
 public:
  ScriptCommands(Runner& runner, ScriptCache& cache) : runner_(runner), cache_(cache) {}

  void describe(Manifest& manifest);

 private:
  Result<> eval(Call& call);
  Result<> evalsha(Call& call);
  uint32_t evalsha_flags(Call& call);
  Result<> load(Call& call);
  Result<> exists(Call& call);
  Result<> flush(Call& call);
  Result<> kill(Call& call) { return runner_.kill(call, Program::kScript); }

  const Program* find(Bytes digits);

  Runner& runner_;
  ScriptCache& cache_;
};

}  // namespace keel::scripting
