#include "returned_value.hpp"

#include <algorithm>

namespace keel::scripting {
namespace {

// The fields that give a table a meaning. The first of its tags that has the right type wins; a
// table without any is an array. The last two are found inside a verbatim string.
enum Field : uint8_t {
  kError,
  kStatus,
  kDouble,
  kBigNumber,
  kVerbatim,
  kMap,
  kSet,
  kFormat,
  kText
};

struct FieldSpec {
  Bytes name;
  int type;
};

// Indexed by Field.
constexpr auto kFields = std::to_array<FieldSpec>({{"err", LUA_TSTRING},
                                                   {"ok", LUA_TSTRING},
                                                   {"double", LUA_TNUMBER},
                                                   {"big_number", LUA_TSTRING},
                                                   {"verbatim_string", LUA_TTABLE},
                                                   {"map", LUA_TTABLE},
                                                   {"set", LUA_TTABLE},
                                                   {"format", LUA_TSTRING},
                                                   {"string", LUA_TSTRING}});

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

// The names of the fields are on the stack, right after the value. Pushing them here could run the
// collector, and that could take entries from a weak table after they have been counted.
template <class Output>
class Converter {
 public:
  Converter(lua_State* lua, int value, Output output, uint8_t resp)
      : lua_(lua), value_(value), out_(output), resp_(resp) {}

  void write() { write(value_, 0); }

 private:
  void write(int index, int depth) {
    switch (lua_type(lua_, index)) {
      case LUA_TSTRING:
        return out_.add(*text_at(lua_, index));
      case LUA_TNUMBER:
        return out_.add(to_integer(lua_tonumber(lua_, index)));
      case LUA_TBOOLEAN:
        return write_boolean(lua_toboolean(lua_, index) != 0);
      case LUA_TTABLE: {
        if (depth == kMaxNesting || lua_checkstack(lua_, 5) == 0) {
          raise_reply(lua_, "ERR reached lua stack limit");
        }
        const int top = lua_gettop(lua_);
        lua_pushvalue(lua_, index);
        write_table(top + 1, depth + 1);
        return lua_settop(lua_, top);
      }
      default:
        return out_.add(kNull);
    }
  }

  void write_boolean(bool value) {
    if (resp_ == 3) return out_.boolean(value);
    value ? out_.add(1) : out_.add(kNull);
  }

  // Pushes the field if it has the right type.
  bool has(int table, Field field) {
    lua_pushvalue(lua_, value_ + 1 + field);
    lua_rawget(lua_, table);
    if (lua_type(lua_, -1) == kFields[field].type) return true;
    lua_pop(lua_, 1);
    return false;
  }

  // The table is on top. This and the functions that it calls may leave more there.
  void write_table(int table, int depth) {
    if (has(table, kError)) return out_.error(*text_at(lua_, -1));
    if (has(table, kStatus)) return out_.add(Status{*text_at(lua_, -1)});
    if (has(table, kDouble)) return out_.add(lua_tonumber(lua_, -1));
    if (has(table, kBigNumber)) return write_big_number(std::string(*text_at(lua_, -1)));
    if (has(table, kVerbatim)) return write_verbatim(table + 1);
    if (has(table, kMap)) return write_entries(KEEL_MAP, depth);
    if (has(table, kSet)) return write_entries(KEEL_SET, depth);
    write_array(depth);
  }

  void write_big_number(std::string digits) {
    std::replace_if(
        digits.begin(), digits.end(), [](char byte) { return byte == '\r' || byte == '\n'; }, ' ');
    out_.big_number(digits);
  }

  void write_verbatim(int table) {
    if (!has(table, kFormat) || !has(table, kText)) return out_.begin(KEEL_ARRAY, 0);
    std::string format(text_at(lua_, -2)->substr(0, 3));
    format.resize(3, ' ');
    out_.verbatim(*text_at(lua_, -1), format.c_str());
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
  int value_;
  Output out_;
  uint8_t resp_;
};

}  // namespace

Result<> reply_with_value(lua_State* lua, Reply reply, uint8_t resp) {
  const Interpreter::Unfailing unfailing(Interpreter::of(lua));
  const int value = lua_gettop(lua);
  if (lua_istable(lua, value)) {
    if (push_field(lua, value, "err") == LUA_TSTRING) return fail(*text_at(lua, -1));
    lua_pop(lua, 1);
    for (const FieldSpec& field : kFields) push(lua, field.name);
    Converter(lua, value, Rehearsal(lua), resp).write();
  }
  Converter(lua, value, reply, resp).write();
  return {};
}

}  // namespace keel::scripting
