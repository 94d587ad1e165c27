// The stream of effects; see abi/effects.h.
#pragma once

#include <algorithm>
#include <vector>

#include "dispatch/hooks.hpp"
#include "dispatch/situation.hpp"

namespace keel::kernel {

class Effects {
 public:
  Effects(const Situation& situation, const HookSet<keel_effect_subscriber>& subscribers);

  bool are_recorded() const {
    return subscribers_.any() && !is_closed_ && !situation_.is(KEEL_STATE_LOADING);
  }

  // Counts changes that the current command made.
  void note_changes(uint64_t changes) {
    count_changes(changes);
    if (situation_.call != nullptr) situation_.call->changed = true;
  }
  void count_changes(uint64_t changes) {
    if (!situation_.is(KEEL_STATE_LOADING)) changes_ += changes;
  }
  uint64_t changes() const { return changes_; }

  void emit(int db, Args args, uint32_t flags);

  // Hands the unit to the subscribers. Returns whether a command wrote in it, and did not merely
  // come across a key that had expired.
  bool end_unit() {
    const bool has_write = has_write_;
    if (count_ != 0) deliver();
    return has_write;
  }

  // Drops the current unit, which a shutdown has cut short, and records nothing after it.
  void close() {
    is_closed_ = true;
    clear();
  }

  uint64_t position() const { return position_; }
  void restart() { selected_ = kNoDatabase; }
  int database() const { return std::max(0, count_ != 0 ? selected_before_ : selected_); }

  // Asks the subscribers up to which position writes may be acknowledged.
  uint64_t commit() const;

 private:
  static constexpr int kNoDatabase = -1;
  static constexpr uint32_t kRestrictions = KEEL_EFFECT_TRANSIENT | KEEL_EFFECT_LOCAL;

  // An effect in the buffer that is not for every subscriber.
  struct Restricted {
    size_t start;
    size_t end;
    uint32_t flags;
  };

  void encode(Args args);
  bool is_transaction(size_t count) const;
  void deliver();
  bool leaves_out_any(uint32_t flags) const;
  Bytes unit_without(uint32_t flags, size_t end, std::string& copy);
  void clear();

  const Situation& situation_;
  const HookSet<keel_effect_subscriber>& subscribers_;
  std::vector<char> buffer_;  // starts with MULTI, which is skipped unless there are several
  size_t used_ = 0;
  size_t count_ = 0;
  std::vector<Restricted> restricted_;
  bool has_write_ = false;
  bool is_closed_ = false;
  int selected_ = kNoDatabase;
  int selected_before_ = kNoDatabase;  // at the start of the unit
  uint64_t position_ = 0;
  uint64_t changes_ = 0;
};

}  // namespace keel::kernel
