#include "reply_builder.hpp"

#include <algorithm>

#include "keel/numbers.hpp"

namespace keel::scripting {
namespace {

// Past these LuaJIT would raise an error.
constexpr size_t kMaxElements = size_t{1} << 25;
constexpr size_t kMaxStringSize = size_t{1} << 30;

// Room for a value under construction, and for a finalizer that the collector may call.
constexpr int kSpareSlots = 2 * LUA_MINSTACK;

bool has_pairs(keel_aggregate kind) { return kind == KEEL_MAP || kind == KEEL_ATTRIBUTES; }

}  // namespace

template <auto kMethod, class... Values>
void ReplyBuilder::relay(keel_writer* writer, Values... values) noexcept {
  auto& self = *static_cast<ReplyBuilder*>(writer);
  if (!self.interpreter_.has_room_for(0)) self.abandoned = true;
  if (!self.abandoned) (self.*kMethod)(values...);
}

constinit const keel_writer_methods ReplyBuilder::kMethods{
    .size = sizeof(keel_writer_methods),
    .bulk = relay<&ReplyBuilder::bulk>,
    .integer = relay<&ReplyBuilder::integer>,
    .real = relay<&ReplyBuilder::real>,
    .boolean = relay<&ReplyBuilder::boolean>,
    .null = relay<&ReplyBuilder::null>,
    .null_array = relay<&ReplyBuilder::null>,
    .status = relay<&ReplyBuilder::status>,
    .error = relay<&ReplyBuilder::error>,
    .big_number = relay<&ReplyBuilder::big_number>,
    .verbatim = relay<&ReplyBuilder::verbatim>,
    .begin = relay<&ReplyBuilder::begin>,
    .end = relay<&ReplyBuilder::end>,
};

ReplyBuilder::ReplyBuilder(Interpreter& interpreter, lua_State* lua, uint8_t resp)
    : keel_writer{&kMethods, resp, false}, interpreter_(interpreter), lua_(lua) {
  // An open map has its table and a key there.
  luaL_checkstack(lua, 2 * kMaxDepth + kSpareSlots, "too many arguments");
}

void ReplyBuilder::bulk(keel_bytes bytes) {
  push_text(bytes);
  attach();
}

void ReplyBuilder::integer(int64_t value) {
  lua_pushnumber(lua_, static_cast<double>(value));
  attach();
}

void ReplyBuilder::real(double value) {
  if (protocol == 2) return bulk(to_abi(Digits(value)));
  lua_pushnumber(lua_, value);
  wrap("double");
  attach();
}

void ReplyBuilder::boolean(bool value) {
  if (protocol == 2) return integer(value ? 1 : 0);
  lua_pushboolean(lua_, value);
  attach();
}

void ReplyBuilder::null() {
  protocol == 2 ? lua_pushboolean(lua_, false) : lua_pushnil(lua_);
  attach();
}

void ReplyBuilder::status(keel_bytes text) {
  push_line(text);
  wrap("ok");
  attach();
}

void ReplyBuilder::error(keel_bytes text) {
  push_line(text);
  wrap("err");
  attach();
}

void ReplyBuilder::big_number(keel_bytes digits) {
  push_text(digits);
  if (protocol == 3) wrap("big_number");
  attach();
}

void ReplyBuilder::verbatim(const char* format, keel_bytes text) {
  push_text(text);
  if (protocol == 3) {
    wrap("string");
    push(lua_, Bytes(format, 3));
    lua_setfield(lua_, -2, "format");
    wrap("verbatim_string");
  }
  attach();
}

void ReplyBuilder::begin(keel_aggregate kind, size_t count) {
  if (depth_ == kMaxDepth) {
    abandoned = true;
    return;
  }
  const size_t size = count != KEEL_COUNT_LATER && has_pairs(kind) ? 2 * count : count;
  if (kind == KEEL_PUSH || (protocol == 2 && kind != KEEL_ATTRIBUTES)) kind = KEEL_ARRAY;
  constexpr size_t kMostReserved = 4096;
  const bool reserves = kind == KEEL_ARRAY && size != KEEL_COUNT_LATER;
  lua_createtable(lua_, reserves ? static_cast<int>(std::min(size, kMostReserved)) : 0, 0);
  open_[depth_++] = {kind, size, 0};
  if (size == 0) end(0);
}

void ReplyBuilder::end(size_t /*count*/) {
  const keel_aggregate kind = open_[--depth_].kind;
  // Scripts do not see attributes.
  if (kind == KEEL_ATTRIBUTES) return lua_pop(lua_, 1);
  if (kind != KEEL_ARRAY) wrap(kind == KEEL_MAP ? "map" : "set");
  attach();
}

void ReplyBuilder::push_text(keel_bytes bytes) {
  if (bytes.size > kMaxStringSize || !interpreter_.has_room_for(bytes.size)) abandoned = true;
  push(lua_, abandoned ? "" : from_abi(bytes));
}

void ReplyBuilder::push_line(keel_bytes text) {
  std::string line(from_abi(text));
  std::replace_if(
      line.begin(), line.end(), [](char byte) { return byte == '\r' || byte == '\n'; }, ' ');
  push_text(to_abi(line));
}

// Replaces the value on top by {tag = value}.
void ReplyBuilder::wrap(const char* tag) {
  lua_createtable(lua_, 0, 1);
  lua_insert(lua_, -2);
  lua_setfield(lua_, -2, tag);
}

// Moves the value on top into the innermost open aggregate, if there is one.
void ReplyBuilder::attach() {
  if (depth_ == 0) return;
  Open& open = open_[depth_ - 1];
  if (++open.added == kMaxElements) abandoned = true;
  if (open.kind == KEEL_ARRAY) {
    lua_rawseti(lua_, -2, static_cast<int>(open.added));
  } else {
    if (open.kind == KEEL_SET) lua_pushboolean(lua_, true);
    if (open.kind != KEEL_SET && open.added % 2 == 1) return;
    // No table can have nil as a key.
    lua_isnil(lua_, -2) ? lua_pop(lua_, 2) : lua_rawset(lua_, -3);
  }
  if (open.added == open.size) end(open.added);
}

}  // namespace keel::scripting
