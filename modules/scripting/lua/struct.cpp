// struct: packs numbers and strings as a format describes them, in the manner of a C struct.
#include <algorithm>
#include <bit>
#include <string>

#include "interpreter.hpp"
#include "libraries.hpp"

namespace keel::scripting {
namespace {

constexpr size_t kMaxIntegerSize = 32;
constexpr size_t kNativeAlignment = 8;

static_assert(std::endian::native == std::endian::little);

struct Field {
  enum Kind : uint8_t { kSigned, kUnsigned, kReal, kPadding, kCharacters, kTerminated };

  Kind kind;
  size_t size;  // 0 if it depends on the data

  bool is_number() const { return kind <= kReal; }
};

// Reads the format in the first argument.
class Format {
 public:
  explicit Format(lua_State* lua) : lua_(lua), rest_(luaL_checkstring(lua, 1)) {}

  std::optional<Field> next() {
    while (*rest_ != '\0') {
      const char option = *rest_++;
      const Field::Kind integer = option == to_lower(option) ? Field::kSigned : Field::kUnsigned;
      // clang-format off
      switch (option) {
        case 'b': case 'B': return Field{integer, 1};
        case 'h': case 'H': return Field{integer, 2};
        case 'l': case 'L': case 'T': return Field{integer, 8};
        case 'i': case 'I': return Field{integer, integer_size()};
        case 'f': return Field{Field::kReal, sizeof(float)};
        case 'd': return Field{Field::kReal, sizeof(double)};
        case 'x': return Field{Field::kPadding, 1};
        case 'c': return Field{Field::kCharacters, number_or(1)};
        case 's': return Field{Field::kTerminated, 0};
        case '<': case '>': is_big_endian_ = option == '>'; break;
        case '!': read_alignment(); break;
        case ' ': break;
        default: luaL_argerror(lua_, 1, lua_pushfstring(lua_, "invalid format option '%c'", option));
      }
      // clang-format on
    }
    return std::nullopt;
  }

  // The bytes to skip before a field that would start at `offset`.
  size_t padding(Field field, size_t offset) const {
    if (!field.is_number() || field.size == 0) return 0;
    const size_t alignment = std::min(field.size, alignment_);
    return (alignment - (offset & (alignment - 1))) & (alignment - 1);
  }

  // Turns the bytes of a number from the machine's order to the format's, or back.
  void reorder(char* bytes, size_t size) const {
    if (is_big_endian_) std::reverse(bytes, bytes + size);
  }

 private:
  size_t number_or(size_t fallback) {
    const auto at_digit = [this] { return *rest_ >= '0' && *rest_ <= '9'; };
    if (!at_digit()) return fallback;
    size_t number = 0;
    while (at_digit()) {
      number = 10 * number + (*rest_++ - '0');
      if (number > INT32_MAX) raise(lua_, "integral size overflow");
    }
    return number;
  }

  size_t integer_size() {
    const size_t size = number_or(sizeof(int));
    if (size > kMaxIntegerSize) {
      raise(lua_, "integral size %d is larger than limit of %d", static_cast<int>(size),
            static_cast<int>(kMaxIntegerSize));
    }
    return size;
  }

  void read_alignment() {
    alignment_ = number_or(kNativeAlignment);
    if (!std::has_single_bit(alignment_)) {
      raise(lua_, "alignment %d is not a power of 2", static_cast<int>(alignment_));
    }
  }

  lua_State* lua_;
  const char* rest_;
  bool is_big_endian_ = false;
  size_t alignment_ = 1;
};

// A number in the machine's order, padded with zeros.
using NumberBytes = std::array<char, kMaxIntegerSize>;

NumberBytes encode(Field field, double number) {
  NumberBytes bytes{};
  if (field.kind == Field::kReal && field.size == sizeof(float)) {
    store(bytes.data(), static_cast<float>(number));
  } else if (field.kind == Field::kReal) {
    store(bytes.data(), number);
  } else if (number >= 0 && number < 0x1p64) {
    store(bytes.data(), static_cast<uint64_t>(number));
  } else if (number < 0) {
    store(bytes.data(), static_cast<int64_t>(std::max(number, -0x1p63)));
  }
  return bytes;
}

double decode(Field field, const NumberBytes& bytes) {
  if (field.kind == Field::kReal) {
    return field.size == sizeof(float) ? load<float>(bytes.data()) : load<double>(bytes.data());
  }
  const auto bits = load<uint64_t>(bytes.data());
  if (field.kind == Field::kUnsigned || field.size == 0) return static_cast<double>(bits);
  const size_t unused = 64 - 8 * std::min(field.size, sizeof bits);
  return static_cast<double>(static_cast<int64_t>(bits << unused) >> unused);
}

int pack(lua_State* lua) {
  Format format(lua);
  Allowance allowance(Interpreter::of(lua).memory_limit());
  std::string output;
  int argument = 1;
  while (const auto field = format.next()) {
    output.append(format.padding(*field, output.size()), '\0');
    if (field->is_number()) {
      NumberBytes bytes = encode(*field, luaL_checknumber(lua, ++argument));
      format.reorder(bytes.data(), field->size);
      output.append(bytes.data(), field->size);
    } else if (field->kind == Field::kPadding) {
      output += '\0';
    } else {
      const Bytes text = check_text(lua, ++argument);
      luaL_argcheck(lua, text.size() >= field->size, argument, "string too short");
      const Bytes part = field->size == 0 ? text : text.substr(0, field->size);
      allowance.spend(lua, part.size());
      output += part;
      if (field->kind == Field::kTerminated) output += '\0';
    }
  }
  push(lua, output);
  return 1;
}

// The size of a "c0" field is the number before it, which is then not returned.
size_t pop_size(lua_State* lua, int results) {
  if (results == 0 || lua_isnumber(lua, -1) == 0) raise(lua, "format 'c0' needs a previous size");
  const double size = lua_tonumber(lua, -1);
  lua_pop(lua, 1);
  luaL_argcheck(lua, size >= 0 && size <= INT32_MAX, 2, "data string too short");
  return static_cast<size_t>(size);
}

int unpack(lua_State* lua) {
  Format format(lua);
  const Bytes data = check_text(lua, 2);
  const lua_Integer start = luaL_optinteger(lua, 3, 1);
  luaL_argcheck(lua, start > 0, 3, "offset must be 1 or greater");
  size_t offset = start - 1;
  const auto take = [&](size_t size) {
    luaL_argcheck(lua, offset + size <= data.size(), 2, "data string too short");
    return data.substr(std::exchange(offset, offset + size), size);
  };

  const int base = lua_gettop(lua);
  while (const auto field = format.next()) {
    luaL_checkstack(lua, 2, "too many results");
    take(format.padding(*field, offset));
    if (field->is_number()) {
      NumberBytes bytes{};
      put(bytes.data(), take(field->size));
      format.reorder(bytes.data(), field->size);
      lua_pushnumber(lua, decode(*field, bytes));
    } else if (field->kind == Field::kPadding) {
      take(1);
    } else if (field->kind == Field::kCharacters) {
      push(lua, take(field->size != 0 ? field->size : pop_size(lua, lua_gettop(lua) - base)));
    } else {
      const size_t end = data.find('\0', offset);
      if (end == Bytes::npos) raise(lua, "unfinished string in data");
      push(lua, take(end - offset));
      take(1);
    }
  }
  lua_pushnumber(lua, static_cast<double>(offset) + 1);
  return lua_gettop(lua) - base;
}

int size(lua_State* lua) {
  Format format(lua);
  size_t total = 0;
  while (const auto field = format.next()) {
    luaL_argcheck(lua, field->kind != Field::kTerminated, 1, "option 's' has no fixed size");
    luaL_argcheck(lua, field->size > 0 || field->is_number(), 1, "option 'c0' has no fixed size");
    total += format.padding(*field, total) + field->size;
  }
  lua_pushnumber(lua, static_cast<double>(total));
  return 1;
}

}  // namespace

void push_struct(lua_State* lua) {
  lua_createtable(lua, 0, 3);
  set_functions(lua, {{"pack", pack}, {"unpack", unpack}, {"size", size}});
}

}  // namespace keel::scripting
