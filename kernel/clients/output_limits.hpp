// client-output-buffer-limit: how much unsent output a client of each class may have.
#pragma once

#include <array>
#include <optional>

#include "keel/abi/clients.h"
#include "keel/setting.hpp"

namespace keel::kernel {

class OutputLimits {
 public:
  // A size of 0 is no limit.
  struct Limit {
    size_t hard = 0;
    size_t soft = 0;
    int64_t soft_seconds = 0;
  };

  OutputLimits();

  TextSetting& setting() { return setting_; }

  // The reference stays valid, and follows the setting.
  const Limit& of(keel_client_class client_class) const {
    return limits_[client_class == KEEL_CLIENT_LEADER ? KEEL_CLIENT_NORMAL : client_class];
  }

 private:
  Result<std::string> parse(Bytes text);

  std::array<Limit, KEEL_CLIENT_LEADER> limits_{};
  std::string initial_;
  TextSetting setting_;
};

// By the name that settings and CLIENT use for it, in any letter case.
std::optional<keel_client_class> client_class_named(Bytes name);

}  // namespace keel::kernel
