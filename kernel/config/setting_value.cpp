#include "config/setting_value.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "config/spelling.hpp"
#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

std::vector<std::string> choices_of(const keel_setting& setting) {
  return split_words(setting.choices).value_or(std::vector<std::string>());
}

Result<int64_t> parse_number(const keel_setting& setting, Bytes text) {
  if (setting.kind == KEEL_SETTING_FLAG) {
    if (!is_word(text, "yes") && !is_word(text, "no")) {
      return fail("argument must be 'yes' or 'no'");
    }
    return is_word(text, "yes") ? 1 : 0;
  }
  if (setting.kind == KEEL_SETTING_CHOICE) {
    const std::vector<std::string> choices = choices_of(setting);
    const auto found = std::ranges::find(choices, to_lower(text));
    if (found != choices.end()) return found - choices.begin();
    return fail("argument(s) must be one of the following: {}",
                fmt::format("{}", fmt::join(choices, ", ")));
  }
  const bool is_size = setting.kind == KEEL_SETTING_BYTES;
  const auto value = is_size ? parse_size(text) : parse_integer(text);
  if (!value) {
    return fail(is_size ? "argument must be a memory value"
                        : "argument couldn't be parsed into an integer");
  }
  if (*value < setting.minimum || *value > setting.maximum) {
    return fail("argument must be between {} and {} inclusive", setting.minimum, setting.maximum);
  }
  return *value;
}

// People who write YAML expect its own words for yes and no to work.
std::string with_redis_booleans(const keel_setting& setting, const std::string& text) {
  const bool is_true = is_word(text, "true") || is_word(text, "on");
  const bool is_false = is_word(text, "false") || is_word(text, "off");
  const bool has_names = setting.kind == KEEL_SETTING_FLAG || setting.kind == KEEL_SETTING_CHOICE;
  if (!has_names || !(is_true || is_false) || parse_number(setting, text)) return text;
  return is_true ? "yes" : "no";
}

Result<std::string> text_of_line(const std::vector<std::string>& words,
                                 const keel_setting& setting) {
  if (words.size() == 1) return with_redis_booleans(setting, words[0]);
  if (words.empty() && !has(setting, KEEL_SETTING_REPEATS)) {
    return fail("wrong number of arguments; it needs a value");
  }
  if (has(setting, KEEL_SETTING_WORDS | KEEL_SETTING_REPEATS | KEEL_SETTING_ENTRIES)) {
    return as_line(words);
  }
  return fail("wrong number of arguments; {}",
              words[1].starts_with('#') ? "a comment needs a line of its own"
                                        : "it takes one value, in quotes if that has spaces");
}

}  // namespace

std::string value_of(const keel_setting& setting) {
  switch (setting.kind) {
    case KEEL_SETTING_FLAG:
      return *setting.number != 0 ? "yes" : "no";
    case KEEL_SETTING_CHOICE:
      return choices_of(setting).at(*setting.number);
    case KEEL_SETTING_TEXT:
      return setting.get != nullptr ? std::string(from_abi(setting.get(setting.context))) : "";
    default:
      return std::to_string(*setting.number);
  }
}

Result<> assign(const keel_setting& setting, Bytes text) {
  if (setting.kind != KEEL_SETTING_TEXT) {
    *setting.number = KEEL_TRY(parse_number(setting, text));
    return {};
  }
  keel_error error{};
  return from_abi(setting.set(setting.context, to_abi(text), &error), error);
}

Result<std::vector<std::string>> texts_of(const Assignment& assignment,
                                          const keel_setting& setting) {
  const std::vector<std::string>& words = assignment.words;
  if (assignment.form != Assignment::Form::kYamlList) {
    return std::vector{KEEL_TRY(text_of_line(words, setting))};
  }
  if (has(setting, KEEL_SETTING_ENTRIES)) return words;
  if (!has(setting, KEEL_SETTING_WORDS)) return fail("it takes one value, not a list");
  return std::vector{fmt::format("{}", fmt::join(words, " "))};
}

}  // namespace keel::kernel
