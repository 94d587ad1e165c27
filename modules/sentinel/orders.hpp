// The commands by which operators and other Sentinels make this one act.
#pragma once

#include "driver.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::sentinel {

// Carries out the step's actions, saves the state, and replies OK if that worked.
Result<> commit(Driver& driver, const Step& step, const Call& call);

class Orders {
 public:
  explicit Orders(Driver& driver) : driver_(driver), state_(driver.state) {}

  void describe(Manifest& manifest);
  void start() const { hello_gate_.arm(); }

 private:
  Result<> monitor(Call& call);
  Result<> remove(Call& call);
  Result<> reset(Call& call);
  Result<> failover(Call& call);
  Result<> flush(Call& call);
  Result<> give_opinion(Call& call);
  Result<> simulate_failure(Call& call);
  Result<Verdict> take_published(Call& call);

  Driver& driver_;
  State& state_;
  Gate hello_gate_{{.stage = KEEL_STAGE_AVAILABILITY,
                    .command = "publish",
                    .check = [this](Call& call) { return take_published(call); }}};
};

}  // namespace keel::sentinel
