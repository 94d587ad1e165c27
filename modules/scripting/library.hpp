// A library of functions, and how its code is run to learn what they are.
#pragma once

#include <map>
#include <memory>

#include "keel/call.hpp"
#include "lua/sandbox.hpp"
#include "program.hpp"

namespace keel::scripting {

struct Function : Program {
  std::optional<std::string> description = {};
};

struct Library {
  std::string name;
  std::string code;
  std::map<std::string, Function> functions = {};  // by their names in lower case
};

class LibraryLoader {
 public:
  // A library that was loaded before, and comes from a snapshot or as an effect, may take any time.
  enum class Patience : bool { kLimited, kUnlimited };

  static Patience patience_for(const Call& call) {
    return call.is_replayed() ? Patience::kUnlimited : Patience::kLimited;
  }

  LibraryLoader(Interpreter& interpreter, Sandbox& sandbox);
  LibraryLoader(const LibraryLoader&) = delete;
  LibraryLoader& operator=(const LibraryLoader&) = delete;

  // Runs the code, which sees only a small `redis` with register_function.
  Result<std::shared_ptr<const Library>> load(Bytes code, Patience patience);

 private:
  static int register_function(lua_State* lua);

  Interpreter& interpreter_;
  Sandbox& sandbox_;
  Reference globals_;
  Library* loading_ = nullptr;
};

}  // namespace keel::scripting
