#include "grammar.hpp"

#include <algorithm>

#include "keel/files.hpp"
#include "keel/random.hpp"
#include "keel/text.hpp"

namespace keel::fuzz {
namespace {

constexpr std::array kLeftOut{"EVAL", "FCALL", "FUNCTION", "MIGRATE", "SCRIPT"};

// clang-format off
constexpr std::array kValues{
    "0", "1", "2", "3", "-1", "-2", "5", "64", "1000", "70000", "2147483647", "-2147483648",
    "4294967296", "9223372036854775807", "-9223372036854775808", "-9223372036854775807",
    "18446744073709551615", "4000000000000", "0.5", "-0", "1e308", "inf", "-inf", "nan", "(1", "[a",
    "(b", "-", "+", "*", "$", ">", "~", "=", "1-1", "2-*", "(1-0",
    "18446744073709551615-18446744073709551615", "a", "b", "c", "''", "#", "*->1", "string*", "u8",
    "i64", "#1", "km", "m",
    "a-word-that-is-too-long-for-any-collection-that-is-packed-to-keep-it-so"};
// clang-format on

template <class Items>
const auto& pick(const Items& items) {
  return items[random_below(items.size())];
}

bool is_keyword(Bytes word) { return !word.empty() && word[0] >= 'A' && word[0] <= 'Z'; }

// Brackets and bars are words of their own. A bar without spaces stays in its word.
Texts split_usage(Bytes usage) {
  std::string spaced;
  for (const char byte : usage) {
    if (byte == '[' || byte == ']') {
      spaced += {' ', byte, ' '};
    } else if (byte != '\\') {
      spaced += byte;
    }
  }
  Texts words = words_of(spaced);
  std::erase(words, "...");
  return words;
}

Texts split(Bytes text, char separator) {
  Texts parts;
  while (!text.empty()) parts.emplace_back(take_until(text, {&separator, 1}));
  return parts;
}

std::string join(const Texts& parts, char separator) {
  std::string text;
  for (const std::string& part : parts) text += part + separator;
  return text;
}

// Consumes words up to a closing bracket, and gives one of the choices among them.
Texts expand(std::span<const std::string>& rest) {
  std::vector<Texts> choices(1);
  while (!rest.empty()) {
    const std::string& word = std::exchange(rest, rest.subspan(1)).front();
    if (word == "]") break;
    if (word == "|") {
      choices.emplace_back();
    } else if (word != "[") {
      choices.back().push_back(pick(split(word, '|')));
    } else if (const Texts optional = expand(rest); random_below(3) == 0) {
      choices.back().insert(choices.back().end(), optional.begin(), optional.end());
    }
  }
  return pick(choices);
}

}  // namespace

Grammar::Grammar(const Texts& modules, Texts keys) : keys_(std::move(keys)) {
  const std::string page = required(read_file(COMMAND_REFERENCE, SIZE_MAX), "the page is there");
  Bytes module;
  for (Bytes rest = page; !rest.empty();) {
    const Bytes line = take_line(rest);
    if (line.starts_with("## ")) module = line.substr(3);
    const bool is_loaded = module == "The kernel" || std::ranges::count(modules, module) > 0;
    if (is_loaded && line.starts_with("| `")) add(module, line.substr(3));
  }
}

void Grammar::add(Bytes module, Bytes row) {
  const Bytes usage = take_until(row, "`");
  const Bytes categories = row.substr(row.rfind(" | "));
  if (categories.find("admin") != Bytes::npos ||
      std::ranges::any_of(kLeftOut, [usage](Bytes name) { return usage.starts_with(name); })) {
    return;
  }
  Texts words = split_usage(usage);
  const bool has_two =
      words.size() > 1 && is_keyword(words[1]) && words[1].find('|') == Bytes::npos;
  names_.insert(has_two ? words[0] + ' ' + words[1] : words[0]);
  // Outside brackets it is not clear where a choice starts, so all are kept.
  std::erase_if(words, [depth = 0](Bytes word) mutable {
    depth += (word == "[") - (word == "]");
    return depth == 0 && word == "|";
  });
  usages_.push_back({std::string(module), std::move(words)});
}

bool Grammar::allows(const Texts& command) const {
  if (command.empty() || command[0].find(' ') != Bytes::npos) return false;
  const std::string name = to_upper(command[0]);
  return names_.contains(name) ||
         (command.size() > 1 && names_.contains(name + ' ' + to_upper(command[1])));
}

std::string Grammar::random_line(size_t command) const {
  const auto& [module, usage] = usages_.at(command);
  std::span<const std::string> rest = usage;
  Texts words = expand(rest);
  for (std::string& word : words) word = random_word(word, module);
  return join(words, ' ');
}

std::string Grammar::random_word(Bytes placeholder, Bytes module) const {
  if (is_keyword(placeholder)) return std::string(placeholder);
  if (placeholder == "unit") return "km";
  if (!placeholder.ends_with("key") && placeholder != "source" && placeholder != "destination") {
    // It is a valid count, index, id, member, group and more.
    return random_below(3) == 0 ? pick(kValues) : "1";
  }
  Texts fitting = keys_;
  std::erase_if(fitting, [module](Bytes key) { return !key.starts_with(module); });
  return pick(fitting.empty() || random_below(8) == 0 ? keys_ : fitting);
}

std::string Grammar::mutate(Bytes text) const {
  Texts lines = split(text, '\n');
  if (lines.empty() || random_below(4) == 0) {
    lines.insert(lines.begin() + random_below(lines.size() + 1), random_line(random_below(size())));
    return join(lines, '\n');
  }
  const auto line = lines.begin() + random_below(lines.size());
  Texts words = split(*line, ' ');
  if (words.size() < 2 || random_below(8) == 0) {
    lines.erase(line);
    return join(lines, '\n');
  }
  // An option or a key of the same command, or any value.
  const auto same =
      std::ranges::find(usages_, words[0], [](const Usage& it) { return it.words[0]; });
  const std::string word = same != usages_.end() && random_below(2) == 0
                               ? pick(split(random_line(same - usages_.begin()), ' '))
                               : pick(kValues);
  const auto place = words.begin() + 1 + random_below(words.size() - 1);
  switch (random_below(6)) {
    case 0:
      words.erase(place);
      break;
    case 1:
      words.insert(place + 1, word);
      break;
    default:
      *place = word;
  }
  *line = join(words, ' ');
  return join(lines, '\n');
}

}  // namespace keel::fuzz
