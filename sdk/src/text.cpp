#include "keel/text.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

namespace keel {
namespace {

constexpr Bytes kSpace = " \t\r\n\v\f";
constexpr Bytes kEscapeLetters = "nrtba";
constexpr Bytes kEscapedBytes = "\n\r\t\b\a";

bool is_space(char byte) { return kSpace.find(byte) != Bytes::npos; }

char take(Bytes& text) {
  const char byte = text[0];
  text.remove_prefix(1);
  return byte;
}

// Consumes what follows a backslash inside double quotes.
char take_escape(Bytes& text) {
  const char letter = take(text);
  if (letter == 'x' && text.size() >= 2) {
    uint8_t byte = 0;
    if (std::from_chars(text.data(), text.data() + 2, byte, 16).ptr == text.data() + 2) {
      text.remove_prefix(2);
      return static_cast<char>(byte);
    }
  }
  const size_t known = kEscapeLetters.find(letter);
  return known == Bytes::npos ? letter : kEscapedBytes[known];
}

// Consumes the rest of a quoted word, with its closing mark.
bool take_quoted(Bytes& text, char mark, std::string& word) {
  while (!text.empty()) {
    const char byte = take(text);
    if (byte == mark) return text.empty() || is_space(text[0]);
    if (byte == '\\' && mark == '"' && !text.empty()) {
      word += take_escape(text);
    } else if (byte == '\\' && text.starts_with(mark)) {
      word += take(text);
    } else {
      word += byte;
    }
  }
  return false;
}

}  // namespace

std::string to_lower(Bytes text) {
  std::string lower(text);
  for (char& letter : lower) letter = to_lower(letter);
  return lower;
}

std::string to_upper(Bytes text) {
  std::string upper(text);
  for (char& letter : upper) {
    if (letter >= 'a' && letter <= 'z') letter -= 'a' - 'A';
  }
  return upper;
}

std::optional<std::vector<std::string>> split_words(Bytes line) {
  std::vector<std::string> words;
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(kSpace), line.size()));
    if (line.empty()) return words;
    std::string& word = words.emplace_back();
    while (!line.empty() && !is_space(line[0])) {
      const char byte = take(line);
      if (byte != '"' && byte != '\'') {
        word += byte;
      } else if (!take_quoted(line, byte, word)) {
        return std::nullopt;
      }
    }
  }
}

std::string quote(Bytes text) {
  std::string quoted = "\"";
  for (const char byte : text) {
    if (const size_t known = kEscapedBytes.find(byte); known != Bytes::npos) {
      quoted += {'\\', kEscapeLetters[known]};
    } else if (byte == '"' || byte == '\\') {
      quoted += {'\\', byte};
    } else if (byte >= ' ' && byte <= '~') {
      quoted += byte;
    } else {
      quoted += fmt::format("\\x{:02x}", static_cast<uint8_t>(byte));
    }
  }
  return quoted + '"';
}

std::string as_word(Bytes text) {
  const auto is_plain = [](char byte) {
    return byte > ' ' && byte <= '~' && byte != '"' && byte != '\'';
  };
  return !text.empty() && std::ranges::all_of(text, is_plain) ? std::string(text) : quote(text);
}

std::string as_line(std::span<const std::string> words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + as_word(word);
  return line;
}

}  // namespace keel
