#include "server/oom_score.hpp"

#include <fcntl.h>

#include <algorithm>

#include "config/spelling.hpp"
#include "keel/files.hpp"
#include "keel/log.hpp"
#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr int64_t kHighestScore = 1000;

// Enough to get from any score to any other.
constexpr int64_t kLargestAdjustment = 2 * kHighestScore;

std::string file_of(pid_t process) { return fmt::format("/proc/{}/oom_score_adj", process); }

Result<int64_t> read_score() {
  constexpr size_t kLongest = 16;
  const std::string text = KEEL_TRY(read_file(file_of(getpid()), kLongest));
  return to_integer(Bytes(text).substr(0, text.find('\n')));
}

Result<> write_score(pid_t process, int64_t score) {
  const Descriptor file(open(file_of(process).c_str(), O_WRONLY | O_CLOEXEC));
  if (file && write_all(file.get(), Digits(score))) return {};
  return fail_with_errno("Failed to set oom_score_adj");
}

}  // namespace

OomScore::OomScore(const Situation& situation)
    : situation_(situation),
      mode_({.name = "oom-score-adj",
             .initial = "no",
             .summary = "Whether `oom-score-adj-values` are added to the process's score for "
                        "Linux's OOM killer or, with `absolute`, replace it.",
             .choices = "no yes relative absolute",
             .apply = [this] { return adjust(); }}),
      values_({.name = "oom-score-adj-values",
               .initial = "0 200 800",
               .summary = "For a primary, a replica, and the child that takes a snapshot.",
               .flags = KEEL_SETTING_WORDS,
               .parse = [this](Bytes text) { return parse_values(text); },
               .apply = [this] { return adjust(); }}) {}

void OomScore::follow_role() {
  if (std::exchange(followed_, role()) == role()) return;
  if (const Result<> adjusted = adjust(); !adjusted) log::warning("{}", adjusted.error().message);
}

void OomScore::adjust_child(pid_t child) const {
  if (!original_) return;
  if (const Result<> written = write_score(child, score_of(kChild)); !written) {
    log::warning("{}", written.error().message);
  }
}

Result<std::string> OomScore::parse_values(Bytes text) {
  const auto words = split_words(text);
  if (!words || words->size() != kRoles) return fail("wrong number of arguments");
  std::array<int64_t, kRoles> adjustments{};
  for (size_t i = 0; i < kRoles; ++i) {
    adjustments.at(i) = KEEL_TRY(to_integer((*words)[i], -kLargestAdjustment, kLargestAdjustment,
                                            "each value must be between -2000 and 2000"));
  }
  adjustments_ = adjustments;
  return as_line(*words);
}

Result<> OomScore::adjust() {
  if (*mode_ == Mode::kOff) {
    const std::optional<int64_t> original = std::exchange(original_, std::nullopt);
    return original ? write_score(getpid(), *original) : Result<>();
  }
  if (!original_) original_ = KEEL_TRY(read_score());
  return write_score(getpid(), score_of(role()));
}

int64_t OomScore::score_of(Role role) const {
  const int64_t base = *mode_ == Mode::kAbsolute ? 0 : original_.value_or(0);
  return std::clamp(base + adjustments_.at(role), -kHighestScore, kHighestScore);
}

}  // namespace keel::kernel
