// cmsgpack: MessagePack without its binary and extension types.
#include <bit>
#include <cfloat>
#include <cmath>
#include <string>

#include "interpreter.hpp"
#include "libraries.hpp"

namespace keel::scripting {
namespace {

// Tables below this depth are packed as nil, which also ends cycles.
constexpr int kPackedDepth = 16;

// The first byte of a value. Each of the last five starts a run of tags whose number, length or
// count takes twice as many bytes as that of the tag before.
enum Tag : uint8_t {
  kShortMap = 0x80,
  kShortArray = 0x90,
  kShortString = 0xa0,
  kNil = 0xc0,
  kFalse = 0xc2,
  kTrue = 0xc3,
  kFloat = 0xca,
  kDouble = 0xcb,
  kSmallNegative = 0xe0,

  kUnsigned8 = 0xcc,
  kSigned8 = 0xd0,
  kString8 = 0xd9,
  kArray16 = 0xdc,
  kMap16 = 0xde,
};

class Packer {
 public:
  explicit Packer(lua_State* lua) : lua_(lua), allowance_(Interpreter::of(lua).memory_limit()) {}

  Bytes packed() const { return output_; }

  void add(int index, int depth) {
    const int type = lua_type(lua_, index);
    allowance_.spend(lua_, type == LUA_TSTRING ? lua_objlen(lua_, index) : 0);
    if (type == LUA_TSTRING) {
      add_string(*text_at(lua_, index));
    } else if (type == LUA_TNUMBER) {
      add_number(lua_tonumber(lua_, index));
    } else if (type == LUA_TBOOLEAN) {
      put(lua_toboolean(lua_, index) != 0 ? kTrue : kFalse);
    } else if (type == LUA_TTABLE && depth < kPackedDepth) {
      add_table(absolute(lua_, index), depth + 1);
    } else {
      put(kNil);
    }
  }

 private:
  void put(uint8_t tag, uint64_t number = 0, int width = 0) {
    output_ += static_cast<char>(tag);
    while (width-- > 0) output_ += static_cast<char>(number >> (8 * width));
  }

  // Picks from the run of tags that starts with `tag` the first whose width holds `bits`.
  void put_narrowest(uint8_t tag, int width, uint64_t number, int bits) {
    for (; 8 * width < bits; width *= 2) ++tag;
    put(tag, number, width);
  }

  void put_count(size_t count, Tag short_tag, size_t short_limit, Tag tag, int width) {
    if (count < short_limit) return put(short_tag | count);
    put_narrowest(tag, width, count, std::bit_width(count));
  }

  void add_string(Bytes text) {
    put_count(text.size(), kShortString, 32, kString8, 1);
    output_ += text;
  }

  void add_number(double number) {
    if (number == std::trunc(number) && number >= -0x1p63 && number < 0x1p63) {
      const auto integer = static_cast<int64_t>(number);
      const auto bits = static_cast<uint64_t>(integer);
      if (integer >= -32 && integer < 128) return put(bits);
      if (integer > 0) return put_narrowest(kUnsigned8, 1, bits, std::bit_width(bits));
      return put_narrowest(kSigned8, 1, bits, std::bit_width(~bits) + 1);
    }
    const bool is_float =
        std::isinf(number) || (std::abs(number) <= FLT_MAX && static_cast<float>(number) == number);
    if (is_float) return put(kFloat, std::bit_cast<uint32_t>(static_cast<float>(number)), 4);
    put(kDouble, std::bit_cast<uint64_t>(number), 8);
  }

  // An array has exactly the keys from 1 to its size.
  void add_table(int table, int depth) {
    luaL_checkstack(lua_, 2, "cmsgpack");
    size_t count = 0;
    double greatest = 0;
    for (lua_pushnil(lua_); lua_next(lua_, table) != 0; lua_pop(lua_, 1), ++count) {
      const double key = lua_type(lua_, -2) == LUA_TNUMBER ? lua_tonumber(lua_, -2) : 0;
      greatest = key >= 1 && key == std::trunc(key) ? std::max(greatest, key) : HUGE_VAL;
    }
    if (greatest == static_cast<double>(count)) {
      put_count(count, kShortArray, 16, kArray16, 2);
      for (size_t position = 1; position <= count; ++position, lua_pop(lua_, 1)) {
        lua_rawgeti(lua_, table, static_cast<int>(position));
        add(-1, depth);
      }
      return;
    }
    put_count(count, kShortMap, 16, kMap16, 2);
    for (lua_pushnil(lua_); lua_next(lua_, table) != 0; lua_pop(lua_, 1)) {
      add(-2, depth);
      add(-1, depth);
    }
  }

  lua_State* lua_;
  Allowance allowance_;
  std::string output_;
};

class Unpacker {
 public:
  Unpacker(lua_State* lua, Bytes input) : lua_(lua), rest_(input) {}

  size_t remaining() const { return rest_.size(); }

  void push_value(int depth) {
    if (depth > kMaxNesting) raise(lua_, "Too many nested tables in input.");
    luaL_checkstack(lua_, 3,
                    "too many return values at once; use unpack_one or unpack_limit instead.");
    const auto tag = static_cast<uint8_t>(number(1));
    const auto is_among = [tag](int first, int count) {
      return tag >= first && tag < first + count;
    };

    if (tag < kShortMap || tag >= kSmallNegative) return push_number(static_cast<int8_t>(tag));
    if (is_among(kShortMap, 16)) return push_map(tag - kShortMap, depth);
    if (is_among(kShortArray, 16)) return push_array(tag - kShortArray, depth);
    if (is_among(kShortString, 32)) return push(lua_, take(tag - kShortString));
    if (tag == kNil) return lua_pushnil(lua_);
    if (tag == kFalse || tag == kTrue) return lua_pushboolean(lua_, tag == kTrue);
    if (tag == kFloat) return push_number(std::bit_cast<float>(static_cast<uint32_t>(number(4))));
    if (tag == kDouble) return push_number(std::bit_cast<double>(number(8)));
    if (is_among(kUnsigned8, 4)) return push_number(number(1 << (tag - kUnsigned8)));
    if (is_among(kSigned8, 4)) return push_number(signed_number(1 << (tag - kSigned8)));
    if (is_among(kString8, 3)) return push(lua_, take(number(1 << (tag - kString8))));
    if (is_among(kArray16, 2)) return push_array(number(2 << (tag - kArray16)), depth);
    if (is_among(kMap16, 2)) return push_map(number(2 << (tag - kMap16)), depth);
    raise(lua_, "Bad data format in input.");
  }

 private:
  Bytes take(size_t size) {
    if (size > rest_.size()) raise(lua_, "Missing bytes in input.");
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  uint64_t number(int width) {
    uint64_t value = 0;
    for (const char byte : take(width)) value = value << 8 | static_cast<uint8_t>(byte);
    return value;
  }

  int64_t signed_number(int width) {
    const int unused = 64 - 8 * width;
    return static_cast<int64_t>(number(width) << unused) >> unused;
  }

  // Other NaNs are how LuaJIT tells types apart, but lua_pushnumber lets none of them in.
  void push_number(auto value) { lua_pushnumber(lua_, static_cast<double>(value)); }

  // Nothing is set aside for `count`, which may be a lie.
  void push_array(uint64_t count, int depth) {
    lua_newtable(lua_);
    for (uint64_t position = 1; position <= count; ++position) {
      push_value(depth + 1);
      lua_rawseti(lua_, -2, static_cast<int>(position));
    }
  }

  void push_map(uint64_t count, int depth) {
    lua_newtable(lua_);
    for (; count > 0; --count) {
      push_value(depth + 1);
      push_value(depth + 1);
      lua_rawset(lua_, -3);
    }
  }

  lua_State* lua_;
  Bytes rest_;
};

int pack(lua_State* lua) {
  const int count = lua_gettop(lua);
  luaL_argcheck(lua, count > 0, 0, "MessagePack pack needs input.");
  Packer packer(lua);
  for (int index = 1; index <= count; ++index) packer.add(index, 0);
  push(lua, packer.packed());
  return 1;
}

// Returns up to `limit` values from `offset` on, after the offset that follows them: -1 at the end.
// If both are 0 it returns all the values alone.
int unpack_from(lua_State* lua, lua_Integer limit, lua_Integer offset) {
  const Bytes input = check_text(lua, 1);
  const auto size = static_cast<double>(input.size());
  const auto start = static_cast<double>(offset);
  if (offset < 0 || limit < 0) {
    raise(lua, "Invalid request to unpack with offset of %f and limit of %f.", start, size);
  }
  if (start > size) raise(lua, "Start offset %f greater than input length %f.", start, size);

  const bool is_whole = limit == 0 && offset == 0;
  Unpacker unpacker(lua, input.substr(offset));
  int count = 0;
  for (; unpacker.remaining() > 0 && (is_whole || count < limit); ++count) unpacker.push_value(0);
  if (is_whole) return count;
  const size_t left = unpacker.remaining();
  lua_pushinteger(lua, left == 0 ? -1 : static_cast<lua_Integer>(input.size() - left));
  lua_insert(lua, -count - 1);
  return count + 1;
}

int unpack(lua_State* lua) { return unpack_from(lua, 0, 0); }
int unpack_one(lua_State* lua) { return unpack_from(lua, 1, luaL_optinteger(lua, 2, 0)); }
int unpack_limit(lua_State* lua) {
  return unpack_from(lua, luaL_checkinteger(lua, 2), luaL_optinteger(lua, 3, 0));
}

}  // namespace

void push_msgpack(lua_State* lua) {
  push_tagged(lua, "_NAME", "cmsgpack");
  set_functions(lua, {{"pack", pack},
                      {"unpack", unpack},
                      {"unpack_one", unpack_one},
                      {"unpack_limit", unpack_limit}});
}

}  // namespace keel::scripting
