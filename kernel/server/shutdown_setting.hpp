// A setting that holds options of SHUTDOWN, or "default" for none.
#pragma once

#include "keel/setting.hpp"

namespace keel::kernel {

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
