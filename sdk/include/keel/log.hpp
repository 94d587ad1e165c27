// The server's log. Any thread.
#pragma once

#include <fmt/core.h>

#include "keel/abi/core.h"

namespace keel::log {

void write(keel_log_level level, fmt::string_view format, fmt::format_args arguments);

template <keel_log_level kLevel>
struct Level {
  template <class... Values>
  void operator()(fmt::format_string<const Values&...> format, const Values&... values) const {
    write(kLevel, format, fmt::make_format_args(values...));
  }
};

inline constexpr Level<KEEL_LOG_DEBUG> debug;
inline constexpr Level<KEEL_LOG_VERBOSE> verbose;
inline constexpr Level<KEEL_LOG_NOTICE> notice;
inline constexpr Level<KEEL_LOG_WARNING> warning;

}  // namespace keel::log
