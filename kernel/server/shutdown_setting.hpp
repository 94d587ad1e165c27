// The options of SHUTDOWN, and a setting that holds some of them, or "default" for none.
#pragma once

#include "keel/setting.hpp"

namespace keel::kernel {

// The KEEL_SHUTDOWN_* flag of an option; 0 if it is none.
uint32_t shutdown_flag(Bytes option);

bool contradict(uint32_t shutdown_flags);

class ShutdownSetting : public TextSetting {
 public:
  ShutdownSetting(const char* name, const char* summary);

  // KEEL_SHUTDOWN_*
  uint32_t flags() const { return flags_; }

 private:
  Result<std::string> parse(Bytes text);

  uint32_t flags_ = 0;
};

}  // namespace keel::kernel
