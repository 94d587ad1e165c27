// The functions of Lua's string library that take a pattern.
#include <algorithm>
#include <cstring>

#include "libraries.hpp"
#include "matcher.hpp"

namespace keel::scripting {
namespace {

void push_count(lua_State* lua, size_t count) {
  lua_pushinteger(lua, static_cast<lua_Integer>(count));
}

int no_match(lua_State* lua) {
  lua_pushnil(lua);
  return 1;
}

// The first and the last position of a part, counted from 1.
int push_span(lua_State* lua, size_t start, size_t end) {
  push_count(lua, start + 1);
  push_count(lua, end);
  return 2;
}

// Where the third argument has a search start. If it is negative, it counts from the end.
size_t starting_offset(lua_State* lua, Bytes text) {
  const auto size = static_cast<lua_Integer>(text.size());
  const lua_Integer position = luaL_optinteger(lua, 3, 1);
  return std::clamp<lua_Integer>(position < 0 ? size + position : position - 1, 0, size);
}

bool is_literal(Bytes pattern) {
  // Lua's strings end in a NUL byte, and so do its patterns.
  return std::strpbrk(pattern.data(), "^$*+?.([%-") == nullptr;  // NOLINT(*-stringview-data-usage)
}

int find(lua_State* lua) {
  const Bytes text = check_text(lua, 1);
  const Bytes pattern = check_text(lua, 2);
  const size_t from = starting_offset(lua, text);
  if (lua_toboolean(lua, 4) != 0 || is_literal(pattern)) {
    // Unlike Bytes::find, it takes linear time.
    const void* found =
        memmem(text.data() + from, text.size() - from, pattern.data(), pattern.size());
    if (found == nullptr) return no_match(lua);
    const size_t start = static_cast<const char*>(found) - text.data();
    return push_span(lua, start, start + pattern.size());
  }
  Matcher matcher(lua, text, pattern);
  matcher.heed_anchor();
  if (!matcher.search(from)) return no_match(lua);
  const int count = push_span(lua, matcher.start(), matcher.end());
  return matcher.captures() > 0 ? count + matcher.push_captures() : count;
}

int match(lua_State* lua) {
  const Bytes text = check_text(lua, 1);
  Matcher matcher(lua, text, check_text(lua, 2));
  matcher.heed_anchor();
  return matcher.search(starting_offset(lua, text)) ? matcher.push_captures() : no_match(lua);
}

// After an empty match, the next search starts a byte further.
size_t place_after(const Matcher& matcher) { return std::max(matcher.end(), matcher.start() + 1); }

// Its upvalues are the text, the pattern, and where to go on.
int next_match(lua_State* lua) {
  constexpr int kPlace = lua_upvalueindex(3);
  Matcher matcher(lua, *text_at(lua, lua_upvalueindex(1)), *text_at(lua, lua_upvalueindex(2)));
  if (!matcher.search(lua_tointeger(lua, kPlace))) return 0;
  push_count(lua, place_after(matcher));
  lua_replace(lua, kPlace);
  return matcher.push_captures();
}

int gmatch(lua_State* lua) {
  check_text(lua, 1);
  check_text(lua, 2);
  lua_settop(lua, 2);
  push_count(lua, 0);
  lua_pushcclosure(lua, next_match, 3);
  return 1;
}

// Builds the result of gsub, whose third argument says what takes the place of a match.
class Substitution {
 public:
  explicit Substitution(lua_State* lua) : lua_(lua), type_(lua_type(lua, kReplacement)) {
    luaL_argcheck(lua,
                  lua_isstring(lua, kReplacement) || type_ == LUA_TFUNCTION || type_ == LUA_TTABLE,
                  kReplacement, "string/function/table expected");
    luaL_buffinit(lua, &buffer_);
  }

  void add(Bytes text) { luaL_addlstring(&buffer_, text.data(), text.size()); }

  void replace(const Matcher& match) {
    if (type_ == LUA_TFUNCTION) {
      lua_pushvalue(lua_, kReplacement);
      lua_call(lua_, match.push_captures(), 1);
      add_answer(match);
    } else if (type_ == LUA_TTABLE) {
      match.push_capture(0);
      lua_gettable(lua_, kReplacement);
      add_answer(match);
    } else {
      expand(*text_at(lua_, kReplacement), match);
    }
  }

  void push_result() { luaL_pushresult(&buffer_); }

 private:
  static constexpr int kReplacement = 3;

  // The value on top. If it is false or nil, the match stays.
  void add_answer(const Matcher& match) {
    if (lua_toboolean(lua_, -1) == 0) {
      lua_pop(lua_, 1);
      return add(match.matched());
    }
    if (lua_isstring(lua_, -1) == 0) {
      raise(lua_, "invalid replacement value (a %s)", luaL_typename(lua_, -1));
    }
    luaL_addvalue(&buffer_);
  }

  void expand(Bytes form, const Matcher& match) {
    for (size_t escape = form.find('%'); escape != Bytes::npos; escape = form.find('%')) {
      add(form.substr(0, escape));
      const char code = escape + 1 < form.size() ? form[escape + 1] : '\0';
      form.remove_prefix(std::min(escape + 2, form.size()));
      if (code >= '1' && code <= '9') {
        match.push_capture(code - '1');
        luaL_addvalue(&buffer_);
      } else {
        add(code == '0' ? match.matched() : Bytes(&code, 1));
      }
    }
    add(form);
  }

  lua_State* lua_;
  int type_;
  luaL_Buffer buffer_;
};

int gsub(lua_State* lua) {
  const Bytes text = check_text(lua, 1);
  Matcher matcher(lua, text, check_text(lua, 2));
  matcher.heed_anchor();
  lua_Integer most = luaL_optinteger(lua, 4, static_cast<lua_Integer>(text.size()) + 1);
  if (matcher.is_anchored()) most = std::min<lua_Integer>(most, 1);

  Substitution result(lua);
  lua_Integer count = 0;
  size_t copied = 0;
  for (size_t from = 0; count < most && matcher.search(from); from = place_after(matcher)) {
    result.add(text.substr(copied, matcher.start() - copied));
    result.replace(matcher);
    copied = matcher.end();
    ++count;
  }
  result.add(text.substr(copied));
  result.push_result();
  lua_pushinteger(lua, count);
  return 2;
}

}  // namespace

void set_pattern_functions(lua_State* lua) {
  set_functions(lua, {{"find", find}, {"match", match}, {"gmatch", gmatch}, {"gsub", gsub}});
}

}  // namespace keel::scripting
