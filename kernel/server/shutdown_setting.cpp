#include "server/shutdown_setting.hpp"

#include <algorithm>
#include <array>

#include "keel/abi/server.h"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

struct Option {
  Bytes name;
  uint32_t flag;
};

constexpr std::array kOptions{
    Option{"save", KEEL_SHUTDOWN_SAVE}, Option{"nosave", KEEL_SHUTDOWN_NO_SAVE},
    Option{"now", KEEL_SHUTDOWN_NOW}, Option{"force", KEEL_SHUTDOWN_FORCE}};

constexpr Bytes kUnknownOption =
    "argument(s) must be one of the following: default, save, nosave, now, force";

}  // namespace

uint32_t shutdown_flag(Bytes option) {
  const auto* found = std::ranges::find_if(
      kOptions, [option](const Option& it) { return is_word(option, it.name); });
  return found != kOptions.end() ? found->flag : 0;
}

bool contradict(uint32_t shutdown_flags) {
  constexpr uint32_t kBoth = KEEL_SHUTDOWN_SAVE | KEEL_SHUTDOWN_NO_SAVE;
  return (shutdown_flags & kBoth) == kBoth;
}

ShutdownSetting::ShutdownSetting(const char* name, const char* summary)
    : TextSetting({.name = name,
                   .initial = "default",
                   .summary = summary,
                   .flags = KEEL_SETTING_WORDS,
                   .parse = [this](Bytes text) { return parse(text); }}) {}

Result<std::string> ShutdownSetting::parse(Bytes text) {
  const auto words = split_words(to_lower(text));
  if (!words || words->empty()) return fail(kUnknownOption);
  uint32_t flags = 0;
  for (const std::string& word : *words) {
    if (shutdown_flag(word) == 0 && word != "default") return fail(kUnknownOption);
    flags |= shutdown_flag(word);
  }
  if (contradict(flags)) {
    return fail("shutdown options SAVE and NOSAVE can't be used simultaneously");
  }
  flags_ = flags;

  std::string shown;
  for (const auto& [name, flag] : kOptions) {
    if ((flags & flag) != 0) shown.append(shown.empty() ? "" : " ").append(name);
  }
  return shown.empty() ? "default" : shown;
}

}  // namespace keel::kernel
