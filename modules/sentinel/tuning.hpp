// SENTINEL SET, CONFIG and DEBUG. Each makes all of its changes or none.
#pragma once

#include "driver.hpp"
#include "keel/module.hpp"

namespace keel::sentinel {

class Tuning {
 public:
  explicit Tuning(Driver& driver) : driver_(driver), state_(driver.state) {}

  void describe(Manifest& manifest);

 private:
  Result<> set(Call& call);
  Result<> config(Call& call);
  Result<> config_get(Call& call) const;
  Result<> config_set(Call& call);
  Result<> debug(Call& call);

  Driver& driver_;
  State& state_;
};

}  // namespace keel::sentinel
