#include "dispatch/effects.hpp"

#include <algorithm>

#include "keel/numbers.hpp"
#include "keel/resp.hpp"

namespace keel::kernel {
namespace {

constexpr Bytes kMulti = "*1\r\n$5\r\nMULTI\r\n";
constexpr Bytes kExec = "*1\r\n$4\r\nEXEC\r\n";

// A buffer that one huge unit has stretched beyond this is not kept.
constexpr size_t kKeptBytes = size_t{64} * 1024;

}  // namespace

Effects::Effects(const Situation& situation, const HookSet<keel_effect_subscriber>& subscribers)
    : situation_(situation), subscribers_(subscribers) {
  clear();
}

void Effects::emit(int db, Args args, uint32_t flags) {
  Invocation* const call = situation_.call;
  if (call != nullptr && (flags & KEEL_EFFECT_REPLACES) != 0) call->replaced = true;
  if (!are_recorded()) return;

  if (count_++ == 0) selected_before_ = selected_;
  if (db != selected_) {
    const Digits number(selected_ = db);
    const std::array<keel_bytes, 2> select{to_abi("SELECT"), to_abi(number)};
    encode(Args(select.data(), select.size()));
  }
  const size_t start = used_;
  encode(args);
  has_write_ = has_write_ || (flags & KEEL_EFFECT_REPLACES) != 0;
  // An effect without flags is one that no command asked for.
  for (const Invocation* outer = call; flags != 0 && outer != nullptr; outer = outer->caller) {
    flags |= outer->withheld;
  }
  if ((flags & kRestrictions) != 0) restricted_.push_back({start, used_, flags});

  // What a gate does before the outermost call is no part of that call's unit.
  if (call == nullptr || (call->at_gate && call->caller == nullptr)) deliver();
}

uint64_t Effects::commit() const {
  uint64_t position = UINT64_MAX;
  for (uint64_t left = subscribers_.armed(); left != 0; left &= left - 1) {
    const keel_effect_subscriber& subscriber = subscribers_.first_of(left);
    if (subscriber.commit != nullptr) {
      position = std::min(position, subscriber.commit(subscriber.context));
    }
  }
  return position;
}

void Effects::encode(Args args) {
  const size_t needed = used_ + resp::max_command_size(args);
  if (needed > buffer_.size()) buffer_.resize(needed);
  used_ = resp::put_command(buffer_.data() + used_, args) - buffer_.data();
}

// The expired keys that a read meets have nothing to do with each other. A follower that has only
// some of a cluster's slots would refuse them as one transaction.
bool Effects::is_transaction(size_t count) const {
  if (count < 2) return false;
  const Invocation* call = situation_.call;
  return has_write_ || call == nullptr || (call->flags & KEEL_COMMAND_READONLY) == 0;
}

void Effects::deliver() {
  const size_t end = used_;
  const bool is_wrapped = is_transaction(count_);
  if (is_wrapped) {
    const keel_bytes exec = to_abi("EXEC");
    encode(Args(&exec, 1));
  }
  const Bytes whole = Bytes(buffer_.data(), used_).substr(is_wrapped ? 0 : kMulti.size());
  position_ += whole.size();
  std::string copy;
  for (uint64_t left = subscribers_.armed(); left != 0; left &= left - 1) {
    const keel_effect_subscriber& subscriber = subscribers_.first_of(left);
    const bool takes_all = restricted_.empty() || !leaves_out_any(subscriber.leaves_out);
    subscriber.receive(subscriber.context,
                       to_abi(takes_all ? whole : unit_without(subscriber.leaves_out, end, copy)));
  }
  clear();
}

bool Effects::leaves_out_any(uint32_t flags) const {
  return std::ranges::any_of(restricted_,
                             [flags](const Restricted& one) { return (one.flags & flags) != 0; });
}

// Every SELECT stays, so that all subscribers go on in the same database.
Bytes Effects::unit_without(uint32_t flags, size_t end, std::string& copy) {
  copy.clear();
  size_t count = count_;
  size_t from = kMulti.size();
  for (const Restricted& effect : restricted_) {
    if ((effect.flags & flags) == 0) continue;
    copy.append(buffer_.data() + from, effect.start - from);
    from = effect.end;
    --count;
  }
  if (count == 0) {
    // Whoever gets nothing also misses the SELECT.
    if (selected_ != selected_before_) restart();
    return {};
  }
  copy.append(buffer_.data() + from, end - from);
  if (is_transaction(count)) copy.insert(0, kMulti).append(kExec);
  return copy;
}

void Effects::clear() {
  if (buffer_.empty() || buffer_.size() > kKeptBytes) {
    buffer_ = std::vector<char>(kMulti.begin(), kMulti.end());
    restricted_ = std::vector<Restricted>();
  }
  used_ = kMulti.size();
  count_ = 0;
  restricted_.clear();
  has_write_ = false;
}

}  // namespace keel::kernel
