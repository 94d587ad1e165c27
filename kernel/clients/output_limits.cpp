#include "clients/output_limits.hpp"

#include "keel/numbers.hpp"
#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

using vocabulary::kClientClasses;

std::string initial_limits() {
  std::string text;
  for (size_t i = 0; i < KEEL_CLIENT_LEADER; ++i) {
    text += fmt::format("{}{} {}", i > 0 ? " " : "", kClientClasses[i].name,
                        kClientClasses[i].output_limit);
  }
  return text;
}

}  // namespace

OutputLimits::OutputLimits()
    : initial_(initial_limits()),
      setting_({.name = "client-output-buffer-limit",
                .initial = initial_.c_str(),
                .summary = "For each class of client: the unsent bytes at which it is closed at "
                           "once, those at which it is closed after a while, and that while in "
                           "seconds. A first limit of 0 stands for 1 GB plus twice the size of the "
                           "data.",
                .flags = KEEL_SETTING_WORDS | KEEL_SETTING_REPEATS,
                .parse = [this](Bytes text) { return parse(text); }}) {}

// The classes that the text leaves out keep their limits.
Result<std::string> OutputLimits::parse(Bytes text) {
  const auto words = split_words(text);
  if (!words || words->size() % 4 != 0) {
    return fail("Wrong number of arguments in buffer limit configuration.");
  }
  auto limits = limits_;
  for (size_t i = 0; i < words->size(); i += 4) {
    const auto client_class = client_class_named((*words)[i]);
    if (!client_class || *client_class == KEEL_CLIENT_LEADER) {
      return fail("Invalid client class specified in buffer limit configuration.");
    }
    const auto hard = parse_size((*words)[i + 1]);
    const auto soft = parse_size((*words)[i + 2]);
    const auto seconds = parse_integer((*words)[i + 3]);
    if (!hard || !soft || !seconds || *seconds < 0) {
      return fail("Error in hard, soft or soft_seconds setting in buffer limit configuration.");
    }
    limits[*client_class] = {static_cast<size_t>(*hard), static_cast<size_t>(*soft), *seconds};
  }
  limits_ = limits;

  std::string shown;
  for (size_t i = 0; i < limits.size(); ++i) {
    shown += fmt::format("{}{} {} {} {}", i > 0 ? " " : "", kClientClasses[i].old_name,
                         limits[i].hard, limits[i].soft, limits[i].soft_seconds);
  }
  return shown;
}

std::optional<keel_client_class> client_class_named(Bytes name) {
  for (size_t i = 0; i < kClientClasses.size(); ++i) {
    if (is_word(name, kClientClasses[i].name) || is_word(name, kClientClasses[i].old_name)) {
      return static_cast<keel_client_class>(i);
    }
  }
  return std::nullopt;
}

}  // namespace keel::kernel
