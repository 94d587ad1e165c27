#include "keel/random.hpp"

#include <cmath>
#include <cstdlib>

#include "libraries.hpp"

namespace keel::scripting {
namespace {

// As srand48 seeds its generator.
RandomState seeded(uint32_t seed) {
  return {{0x330e, static_cast<unsigned short>(seed), static_cast<unsigned short>(seed >> 16)}};
}

int draw(lua_State* lua) {
  auto& state = context_of<RandomState>(lua);
  if (!state) state = seeded(random_bits());
  const double fraction = static_cast<double>(nrand48(state->data()) % INT32_MAX) / INT32_MAX;

  const int count = lua_gettop(lua);
  if (count == 0) {
    lua_pushnumber(lua, fraction);
    return 1;
  }
  if (count > 2) raise(lua, "wrong number of arguments");
  const double low = count == 2 ? std::trunc(luaL_checknumber(lua, 1)) : 1;
  const double high = std::trunc(luaL_checknumber(lua, count));
  luaL_argcheck(lua, low <= high, count, "interval is empty");
  lua_pushnumber(lua, low + std::floor(fraction * (high - low + 1)));
  return 1;
}

int seed(lua_State* lua) {
  context_of<RandomState>(lua) = seeded(luaL_checkinteger(lua, 1));
  return 0;
}

}  // namespace

void set_random_functions(lua_State* lua, RandomState& state) {
  set_functions(lua, {{"random", draw}, {"randomseed", seed}}, &state);
}

}  // namespace keel::scripting
