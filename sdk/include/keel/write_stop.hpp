// Refuses every write for as long as a module cannot do its part for them, as when a disk is full.
#pragma once

#include "keel/hooks.hpp"
#include "keel/module.hpp"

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
  const std::string& error() const { return error_; }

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

// The same for a disk that fails. PING then fails too, which is how Sentinels and health checks
// learn that the server should be replaced.
class DiskFailureStop {
 public:
  void describe(Manifest& manifest) { manifest.add(writes_.gate(), pings_); }

  void impose(std::string error) {
    writes_.impose(std::move(error));
    pings_.arm();
  }

  void lift() {
    writes_.lift();
    pings_.arm(false);
  }

  bool holds() const { return writes_.holds(); }

 private:
  Result<Verdict> check(const Call& call) const {
    if (call.is_replayed() || call.abi()->origin != KEEL_FROM_CLIENT) return Verdict::kPass;
    return fail(writes_.error());
  }

  WriteStop writes_;
  Gate pings_{{.stage = KEEL_STAGE_WRITE, .command = "ping", .check = [this](Call& call) {
                 return check(call);
               }}};
};

}  // namespace keel
