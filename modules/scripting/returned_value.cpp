#include "returned_value.hpp"

#include <algorithm>

namespace keel::scripting {
namespace {

// What a table stands for: the first of these fields that it has with the right type, or an array.
enum class Shape : uint8_t { kError, kStatus, kDouble, kBigNumber, kVerbatim, kMap, kSet, kArray };

struct Tag {
  Bytes name;
  int type;
};

// Indexed by Shape.
constexpr auto kTags = std::to_array<Tag>({{"err", LUA_TSTRING},
                                           {"ok", LUA_TSTRING},
                                           {"double", LUA_TNUMBER},
                                           {"big_number", LUA_TSTRING},
                                           {"verbatim_string", LUA_TTABLE},
                                           {"map", LUA_TTABLE},
                                           {"set", LUA_TTABLE}});

// Replaces a tagged table on top by its field. One pass over a small array is cheaper than a
// look-up for each tag.
Shape unwrap(lua_State* lua) {
  size_t first = kTags.size();
  for (lua_pushnil(lua); lua_next(lua, -2) != 0; lua_pop(lua, 1)) {
    if (lua_type(lua, -2) != LUA_TSTRING) continue;
    const auto matches = [name = *text_at(lua, -2), type = lua_type(lua, -1)](const Tag& tag) {
      return tag.name == name && tag.type == type;
    };
    first = std::find_if(kTags.begin(), kTags.begin() + first, matches) - kTags.begin();
  }
  if (first < kTags.size()) {
    push_field(lua, -1, kTags[first].name);
    lua_replace(lua, -2);
  }
  return static_cast<Shape>(first);
}

// Out of range it gives what Redis does on x86.
int64_t to_integer(double number) {
  return number >= -0x1p63 && number < 0x1p63 ? static_cast<int64_t>(number) : INT64_MIN;
}

// Takes the place of a Reply to find out whether it would be too large.
class Rehearsal {
 public:
  explicit Rehearsal(lua_State* lua) : lua_(lua), allowance_(Interpreter::of(lua).memory_limit()) {}

  void add(Bytes text) { allowance_.spend(lua_, text.size()); }
  void add(Status status) { add(status.text); }
  void add(const auto& /*small*/) { allowance_.spend(lua_); }
  void boolean(bool value) { add(value); }
  void error(Bytes text) { add(text); }
  void big_number(Bytes digits) { add(digits); }
  void verbatim(Bytes text, const char* /*format*/) { add(text); }
  void begin(keel_aggregate /*kind*/, size_t count) { add(count); }

 private:
  lua_State* lua_;
  Allowance allowance_;
};

// A collection could take entries from a weak table after they have been counted.
class CollectorPause {
 public:
  explicit CollectorPause(lua_State* lua) : lua_(lua) { lua_gc(lua, LUA_GCSTOP, 0); }
  CollectorPause(const CollectorPause&) = delete;
  CollectorPause& operator=(const CollectorPause&) = delete;
  ~CollectorPause() { lua_gc(lua_, LUA_GCRESTART, 0); }

 private:
  lua_State* lua_;
};

template <class Output>
class Converter {
 public:
  Converter(lua_State* lua, Output output, uint8_t resp) : lua_(lua), out_(output), resp_(resp) {}

  // Writes a copy of the value at `index`.
  void write(int index, int depth) {
    switch (lua_type(lua_, index)) {
      case LUA_TSTRING:
        return out_.add(*text_at(lua_, index));
      case LUA_TNUMBER:
        return out_.add(to_integer(lua_tonumber(lua_, index)));
      case LUA_TBOOLEAN:
        return write_boolean(lua_toboolean(lua_, index) != 0);
      case LUA_TTABLE:
        if (depth == kMaxNesting || lua_checkstack(lua_, 4) == 0) {
          raise_reply(lua_, "ERR reached lua stack limit");
        }
        lua_pushvalue(lua_, index);
        write_table(depth + 1);
        return lua_pop(lua_, 1);
      default:
        return out_.add(kNull);
    }
  }

 private:
  void write_boolean(bool value) {
    if (resp_ == 3) return out_.boolean(value);
    value ? out_.add(1) : out_.add(kNull);
  }

  void write_table(int depth) {
    switch (unwrap(lua_)) {
      case Shape::kError:
        return out_.error(*text_at(lua_, -1));
      case Shape::kStatus:
        return out_.add(Status{*text_at(lua_, -1)});
      case Shape::kDouble:
        return out_.add(lua_tonumber(lua_, -1));
      case Shape::kBigNumber:
        return write_big_number(std::string(*text_at(lua_, -1)));
      case Shape::kVerbatim:
        return write_verbatim();
      case Shape::kMap:
        return write_entries(KEEL_MAP, depth);
      case Shape::kSet:
        return write_entries(KEEL_SET, depth);
      case Shape::kArray:
        return write_array(depth);
    }
  }

  void write_big_number(std::string digits) {
    std::replace_if(
        digits.begin(), digits.end(), [](char byte) { return byte == '\r' || byte == '\n'; }, ' ');
    out_.big_number(digits);
  }

  void write_verbatim() {
    const int table = lua_gettop(lua_);
    if (push_field(lua_, table, "format") == LUA_TSTRING &&
        push_field(lua_, table, "string") == LUA_TSTRING) {
      std::string format(text_at(lua_, -2)->substr(0, 3));
      format.resize(3, ' ');
      out_.verbatim(*text_at(lua_, -1), format.c_str());
    } else {
      out_.begin(KEEL_ARRAY, 0);
    }
    lua_settop(lua_, table);
  }

  void write_entries(keel_aggregate kind, int depth) {
    size_t count = 0;
    for (lua_pushnil(lua_); lua_next(lua_, -2) != 0; lua_pop(lua_, 1)) ++count;
    out_.begin(kind, count);
    for (lua_pushnil(lua_); lua_next(lua_, -2) != 0; lua_pop(lua_, 1)) {
      write(-2, depth);
      if (kind == KEEL_MAP) write(-1, depth);
    }
  }

  // An array ends at its first nil.
  void write_array(int depth) {
    int count = 0;
    while (has_element(count + 1)) ++count;
    out_.begin(KEEL_ARRAY, count);
    for (int position = 1; position <= count; ++position, lua_pop(lua_, 1)) {
      lua_rawgeti(lua_, -1, position);
      write(-1, depth);
    }
  }

  bool has_element(int position) {
    lua_rawgeti(lua_, -1, position);
    const bool exists = !lua_isnil(lua_, -1);
    lua_pop(lua_, 1);
    return exists;
  }

  lua_State* lua_;
  Output out_;
  uint8_t resp_;
};

}  // namespace

Result<> reply_with_value(lua_State* lua, Reply reply, uint8_t resp) {
  const Interpreter::Unfailing unfailing(Interpreter::of(lua));
  if (!lua_istable(lua, -1)) {
    Converter(lua, reply, resp).write(-1, 0);
    return {};
  }
  if (push_field(lua, -1, "err") == LUA_TSTRING) return fail(*text_at(lua, -1));
  lua_pop(lua, 1);

  const CollectorPause pause(lua);
  Converter(lua, Rehearsal(lua), resp).write(-1, 0);
  Converter(lua, reply, resp).write(-1, 0);
  return {};
}

}  // namespace keel::scripting
