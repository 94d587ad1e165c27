// The value of one setting, to and from text.
#pragma once

#include "config/configuration.hpp"
#include "keel/abi/settings.h"
#include "keel/result.hpp"

namespace keel::kernel {

// Whether it has any of these KEEL_SETTING_* flags.
inline bool has(const keel_setting& setting, uint32_t flags) {
  return (setting.flags & flags) != 0;
}

// As CONFIG GET prints it.
std::string value_of(const keel_setting& setting);

// Checks and stores text as CONFIG SET takes it.
Result<> assign(const keel_setting& setting, Bytes text);

// The texts to `assign` for what the user wrote: one, unless the setting has entries.
Result<std::vector<std::string>> texts_of(const Assignment& assignment,
                                          const keel_setting& setting);

}  // namespace keel::kernel
