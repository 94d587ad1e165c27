#include "program.hpp"

#include <algorithm>

#include "keel/command.hpp"
#include "keel/text.hpp"

namespace keel::scripting {
namespace {

constexpr Bytes kShebang = "#!";

// Removes `prefix`, in any letter case, if the text starts with it.
bool take_prefix(Bytes& text, Bytes prefix) {
  if (!is_word(text.substr(0, prefix.size()), prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

}  // namespace

bool Flags::add(Bytes name) {
  const auto* found = std::find(kNames.begin(), kNames.end(), name);
  if (found == kNames.end()) return false;
  bits_ |= 1 << (found - kNames.begin());
  return true;
}

uint32_t command_flags(uint32_t flags, Declaration declaration) {
  if (!declaration || !declaration->has(Flags::kAllowStale)) flags &= ~kStale;
  if (!declaration) return flags;
  flags &= ~kMayReplicate;
  if (declaration->has(Flags::kNoWrites)) return flags;
  return flags | kWrite | (declaration->has(Flags::kAllowOom) ? 0 : kDenyOom);
}

Result<Declaration> parse_script_shebang(Bytes body) {
  if (!body.starts_with(kShebang)) return std::nullopt;
  const size_t line_end = body.find('\n');
  if (line_end == Bytes::npos) return fail("ERR Invalid script shebang");
  const auto words = split_words(body.substr(0, line_end));
  if (!words) return fail("ERR Invalid engine in script shebang");
  if (words->front() != "#!lua") {
    return fail("ERR Unexpected engine in script shebang: {}", words->front());
  }

  Flags flags;
  for (Bytes word : std::span(*words).subspan(1)) {
    if (!take_prefix(word, "flags=")) return fail("ERR Unknown lua shebang option: {}", word);
    while (!word.empty()) {
      const Bytes name = take_until(word, ",");
      if (!flags.add(name)) return fail("ERR Unexpected flag in script shebang: {}", name);
    }
  }
  return flags;
}

Result<std::string> parse_library_shebang(Bytes code) {
  if (!code.starts_with(kShebang)) return fail("ERR Missing library metadata");
  const size_t line_end = code.find('\n');
  const auto words = split_words(code.substr(0, line_end));
  if (line_end == Bytes::npos || !words) return fail("ERR Invalid library metadata");

  std::optional<std::string> name;
  for (Bytes word : std::span(*words).subspan(1)) {
    if (!take_prefix(word, "name=")) return fail("ERR Invalid metadata value given: {}", word);
    if (name) return fail("ERR Invalid metadata value, name argument was given multiple times");
    name = word;
  }
  if (!name) return fail("ERR Library name was not given");
  const Bytes engine = Bytes(words->front()).substr(kShebang.size());
  if (!is_word(engine, "lua")) return fail("ERR Engine '{}' not found", engine);
  return *name;
}

}  // namespace keel::scripting
