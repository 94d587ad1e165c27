#include "config/arguments.hpp"

#include <algorithm>

#include "config/built_in.hpp"
#include "config/spelling.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr Bytes kDashes = "--";
constexpr Bytes kInput = "-";

// What lies between the dashes and any value in the same word.
Bytes name_in(Bytes flag) {
  flag.remove_prefix(kDashes.size());
  return flag.substr(0, flag.find_first_of(" ="));
}

// A flag that still waits for its value takes a word with dashes too, unless that could be a flag.
bool starts_flag(Bytes word, const std::vector<Assignment>& flags) {
  if (!word.starts_with(kDashes)) return false;
  if (flags.empty() || !flags.back().words.empty()) return true;
  const std::string name = to_lower(name_in(word));
  return !name.empty() && name.find(kDashes) == Bytes::npos &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") == Bytes::npos;
}

Result<Assignment> parse_flag(Bytes word) {
  const Bytes name = name_in(word);
  Assignment flag{.name = std::string(name), .words = {}, .origin = "--" + as_word(name)};
  const Bytes rest = word.substr(kDashes.size() + name.size());
  if (rest.starts_with('=')) {
    flag.words.emplace_back(rest.substr(1));
  } else if (auto words = split_words(rest)) {
    flag.words = std::move(*words);
  } else {
    return fail("{}: a quote is not closed, or no space follows it", flag.origin);
  }
  return flag;
}

bool picks_shipped_set(const Assignment& flag) {
  return flag.words.empty() && std::ranges::count(shipped_sets(), flag.name, &ShippedSet::name) > 0;
}

}  // namespace

Result<Arguments> Arguments::parse(std::span<const std::string> words) {
  Arguments arguments;
  if (!words.empty() && !words[0].starts_with('-')) {
    if (words[0].empty()) return fail("the name of the configuration file is empty");
    arguments.file = words[0];
    words = words.subspan(1);
  }
  for (const std::string& word : words) {
    if (word == kInput && (arguments.flags.empty() || &word == &words.back())) {
      arguments.reads_input = true;
    } else if (starts_flag(word, arguments.flags)) {
      arguments.flags.push_back(KEEL_TRY(parse_flag(word)));
    } else if (!arguments.flags.empty()) {
      arguments.flags.back().words.push_back(word);
    } else {
      return fail(
          "unexpected {}; one file comes first, and flags start with '--'. See 'keel --help'",
          cited(word));
    }
  }
  for (const Assignment& flag : arguments.flags) {
    if (!picks_shipped_set(flag)) continue;
    if (!arguments.shipped_set.empty() && arguments.shipped_set != flag.name) {
      return fail("{}: --{} has picked the modules already", flag.origin, arguments.shipped_set);
    }
    arguments.shipped_set = flag.name;
  }
  std::erase_if(arguments.flags, picks_shipped_set);
  return arguments;
}

}  // namespace keel::kernel
