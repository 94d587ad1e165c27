#include "pass.hpp"

#include <utility>

namespace keel::defrag {
namespace {

// Work is counted in looks at a block.
constexpr size_t kWorkOfMove = 8;
constexpr size_t kWorkPerClockReading = 128;

}  // namespace

Pass::Pass(const keel_compaction_api& compaction, Counts& counts)
    : keel_mover(), compaction_(compaction), counts_(counts), chosen_bytes_(compaction.begin()) {
  size = sizeof(keel_mover);
  should_move = [](keel_mover* self, const void* address) noexcept {
    return static_cast<Pass*>(self)->judge(address);
  };
  pause_at = [](keel_mover* self, keel_bytes next) noexcept {
    static_cast<Pass*>(self)->next_cursor_ = from_abi(next);
  };
}

void Pass::run_until(Clock::time_point deadline, size_t blocks_per_step) {
  deadline_ = deadline;
  is_out_of_time_ = false;
  blocks_per_step_ = blocks_per_step;
  while (!is_out_of_time_ && !is_done()) {
    paused_.empty() ? move_keys() : resume();
    add_work(1);
  }
}

void Pass::move_keys() {
  const auto forward = [](void* self, const keel_key* key) noexcept {
    static_cast<Pass*>(self)->visit(Key(*key));
  };
  hits_before_key_ = counts_.block_hits;
  key_cursor_ = compaction_.move_keys(api.host, db_, key_cursor_, this, forward, this);
  if (key_cursor_ == 0) ++db_;
}

void Pass::visit(const Key& key) {
  step(key, {});
  const bool is_hit = std::exchange(hits_before_key_, counts_.block_hits) != counts_.block_hits;
  ++(is_hit ? counts_.key_hits : counts_.key_misses);
}

void Pass::resume() {
  const Paused paused = std::move(paused_.front());
  paused_.pop_front();
  const Key key(paused.db, paused.name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
  if (key.type() == paused.type) step(key, paused.cursor);
}

void Pass::step(const Key& key, Bytes from) {
  if (key.type()->compact == nullptr) return;
  cursor = to_abi(from);
  is_spent = is_out_of_time_;
  blocks_in_step_ = 0;
  key.type()->compact(key.abi()->value, this);
  if (next_cursor_.empty()) return;
  paused_.push_back(
      {std::string(key.name()), key.db(), key.type(), std::exchange(next_cursor_, {})});
}

bool Pass::judge(const void* address) {
  const bool moves = compaction_.is_worth_moving(address);
  ++(moves ? counts_.block_hits : counts_.block_misses);
  add_work(moves ? kWorkOfMove : 1);
  is_spent = ++blocks_in_step_ >= blocks_per_step_ || is_out_of_time_;
  return moves;
}

void Pass::add_work(size_t amount) {
  work_ += amount;
  if (work_ < kWorkPerClockReading) return;
  work_ = 0;
  is_out_of_time_ = Clock::now() >= deadline_;
}

}  // namespace keel::defrag
