// The `redis` table that scripts and functions use.
#pragma once

#include <vector>

#include "runner.hpp"

namespace keel::scripting {

// Pushes a table with the part that a library may also use while it is loaded: logging, versions.
void push_basic_redis_api(lua_State* lua);

class RedisApi {
 public:
  explicit RedisApi(Runner& runner) : runner_(runner) {}

  // Adds `redis` to the globals of the runner's sandbox.
  void install();

 private:
  template <int (RedisApi::*kMethod)(lua_State*, Run&)>
  static int relay(lua_State* lua);

  int call(lua_State* lua, Run& run);
  int pcall(lua_State* lua, Run& run);
  int acl_check_cmd(lua_State* lua, Run& run);
  int setresp(lua_State* lua, Run& run);
  int set_repl(lua_State* lua, Run& run);

  // The command on the stack, valid until the next is read.
  Result<Args> read_command(lua_State* lua);

  Runner& runner_;
  std::vector<keel_bytes> words_;
  std::vector<Digits> numbers_;
};

}  // namespace keel::scripting
