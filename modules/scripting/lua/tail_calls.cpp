#include "tail_calls.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace keel::scripting {
namespace {

constexpr auto kFunctions =
    std::to_array<Bytes>({"redis.call(", "redis.sha1hex(", "redis.acl_check_cmd(", "cjson.encode(",
                          "cjson.decode(", "cmsgpack.pack(", "struct.pack(", "struct.size("});

bool is_name_part(char letter) {
  return (to_lower(letter) >= 'a' && to_lower(letter) <= 'z') || (letter >= '0' && letter <= '9') ||
         letter == '_' || static_cast<unsigned char>(letter) >= 0x80;
}

// The size of the [==[long string]==] at the start of `text`, or 0 if there is none.
size_t long_string_size(Bytes text) {
  const size_t level = text.find_first_not_of('=', 1);
  if (!text.starts_with('[') || level == Bytes::npos || text[level] != '[') return 0;
  const std::string closing = ']' + std::string(level - 1, '=') + ']';
  const size_t end = text.find(closing, level);
  return end == Bytes::npos ? text.size() : end + closing.size();
}

size_t quoted_size(Bytes text) {
  size_t at = 1;
  while (at < text.size() && text[at] != text[0]) at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
}

// The size of the name, string, comment or other character at the start of `text`.
size_t token_size(Bytes text) {
  if (text.starts_with("--")) {
    const size_t size = long_string_size(text.substr(2));
    return size > 0 ? 2 + size : std::min(text.find_first_of("\r\n"), text.size());
  }
  if (text[0] == '"' || text[0] == '\'') return quoted_size(text);
  if (text[0] == '[') return std::max<size_t>(long_string_size(text), 1);
  return std::max<size_t>(std::find_if_not(text.begin(), text.end(), is_name_part) - text.begin(),
                          1);
}

bool starts_with_library_call(Bytes text) {
  return std::any_of(kFunctions.begin(), kFunctions.end(),
                     [&](Bytes function) { return text.starts_with(function); });
}

}  // namespace

std::string without_library_tail_calls(Bytes source) {
  // Lua skips a shebang line, in which quotes mean nothing.
  std::string result(source.substr(0, source.starts_with('#') ? source.find('\n') : 0));
  source.remove_prefix(result.size());

  std::vector<int> wrapped;  // the depths of the calls that await their closing parenthesis
  int depth = 0;
  bool follows_return = false;
  while (!source.empty()) {
    if (follows_return && starts_with_library_call(source)) {
      result += '(';
      wrapped.push_back(depth);
    }
    const Bytes token = source.substr(0, token_size(source));
    source.remove_prefix(token.size());
    result += token;
    if (token == "(") ++depth;
    if (token == ")") --depth;
    if (token == ")" && !wrapped.empty() && wrapped.back() == depth) {
      result += ')';
      wrapped.pop_back();
    }
    if (static_cast<unsigned char>(token[0]) > ' ') follows_return = token == "return";
  }
  return result;
}

}  // namespace keel::scripting
