#include "dispatch/effects.hpp"

#include <algorithm>

#include "keel/numbers.hpp"
#include "keel/resp.hpp"

namespace keel::kernel {
namespace {

constexpr Bytes kMulti = "*1\r\n$5\r\nMULTI\r\n";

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
  encode(args);
  has_write_ = has_write_ || (flags & KEEL_EFFECT_REPLACES) != 0;
  transient_ = transient_ && (flags & KEEL_EFFECT_TRANSIENT) != 0;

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

void Effects::deliver() {
  const bool is_transaction = count_ > 1;
  if (is_transaction) {
    const keel_bytes exec = to_abi("EXEC");
    encode(Args(&exec, 1));
  }
  const Bytes unit = Bytes(buffer_.data(), used_).substr(is_transaction ? 0 : kMulti.size());
  // Whoever leaves this unit out also misses its SELECT.
  if (transient_ && selected_ != selected_before_) restart();
  position_ += unit.size();
  subscribers_.call(&keel_effect_subscriber::receive, to_abi(unit), transient_);
  clear();
}

void Effects::clear() {
  if (buffer_.empty() || buffer_.size() > kKeptBytes) {
    buffer_ = std::vector<char>(kMulti.begin(), kMulti.end());
  }
  used_ = kMulti.size();
  count_ = 0;
  transient_ = true;
  has_write_ = false;
}

}  // namespace keel::kernel
