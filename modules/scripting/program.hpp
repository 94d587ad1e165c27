// What scripts and functions have in common: compiled code, and flags that say what it may do.
#pragma once

#include <array>
#include <string>

#include "keel/result.hpp"
#include "lua/stack.hpp"

namespace keel::scripting {

class Flags {
 public:
  enum Flag : uint8_t { kNoWrites, kAllowOom, kAllowStale, kNoCluster, kAllowCrossSlotKeys };

  // Indexed by Flag.
  static constexpr auto kNames = std::to_array<Bytes>(
      {"no-writes", "allow-oom", "allow-stale", "no-cluster", "allow-cross-slot-keys"});

  // Returns false for an unknown name.
  bool add(Bytes name);
  bool has(size_t flag) const { return (bits_ >> flag & 1) != 0; }

 private:
  uint8_t bits_ = 0;
};

// A script without a shebang declares nothing, and is judged command by command.
using Declaration = std::optional<Flags>;

// The KEEL_COMMAND_* flags by which gates judge a command with `flags` that runs such code.
uint32_t command_flags(uint32_t flags, Declaration declaration);

// What the first line of an EVAL body declares.
Result<Declaration> parse_script_shebang(Bytes body);

// The name in the first line of a library.
Result<std::string> parse_library_shebang(Bytes code);

struct Program {
  enum Kind : uint8_t { kScript, kFunction };

  Kind kind;
  std::string name;  // of a script, its SHA-1
  Declaration declaration;
  Reference code;
};

}  // namespace keel::scripting
