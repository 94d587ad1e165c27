// Refuses every write for as long as a module cannot do its part for them, as when a disk is full.
#pragma once

#include "keel/hooks.hpp"

namespace keel {

class WriteStop {
 public:
  // For Manifest::add.
  Gate& gate() { return gate_; }

  // `error` is what clients get, and starts with its code.
  void impose(std::string error) {
    error_ = std::move(error);
    gate_.arm();
  }

  void lift() {
    error_.clear();
    gate_.arm(false);
  }

  bool holds() const { return !error_.empty(); }

 private:
  // A transaction that was let in runs whole.
  Result<Verdict> check(const Call& call) const {
    if (call.is_replayed() || call.abi()->origin == KEEL_FROM_QUEUE) return Verdict::kPass;
    return fail(error_);
  }

  std::string error_;
  Gate gate_{{.stage = KEEL_STAGE_WRITE,
              .any_flags = KEEL_COMMAND_WRITE,
              .check = [this](Call& call) { return check(call); }}};
};

}  // namespace keel
