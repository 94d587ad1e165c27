// A module that moves every block, whatever the allocator thinks, one step for each command.
#include "keel/module.hpp"
#include "keel/mover.hpp"

namespace keel {
namespace {

const keel_compaction_api* compaction = nullptr;

struct Step : keel_mover {
  Step(Bytes from, int64_t budget) : keel_mover(), left(budget) {
    size = sizeof(keel_mover);
    cursor = to_abi(from);
    should_move = [](keel_mover* self, const void* /*address*/) {
      auto& step = *static_cast<Step*>(self);
      ++step.moved;
      step.is_spent = --step.left <= 0;
      return true;
    };
    pause_at = [](keel_mover* self, keel_bytes at) {
      static_cast<Step*>(self)->next = from_abi(at);
    };
  }

  int64_t left;
  int64_t moved = 0;
  std::string next;
};

// Replies with the next cursor and the number of blocks moved.
Result<> shake_value(Call& call) {
  Step step(call[2], KEEL_TRY(call.integer(3)));
  const Key key(call.db(), call[1]);
  if (key.exists()) key.type()->compact(key.abi()->value, &step);
  call.out().tuple(Bytes(step.next), step.moved);
  return {};
}

// Replies with the number of keys visited.
Result<> shake_keys(Call& call) {
  Step step({}, 1);
  int64_t keys = 0;
  const auto count = [](void* total, const keel_key* /*key*/) { ++*static_cast<int64_t*>(total); };
  uint64_t cursor = 0;
  do {
    cursor = compaction->move_keys(api.host, call.db(), cursor, &step, count, &keys);
  } while (cursor != 0);
  return call.reply(keys);
}

constexpr std::array kCommands{
    Command{.name = "shake.value", .run = shake_value, .arity = 4, .summary = "Moves blocks."},
    Command{.name = "shake.keys", .run = shake_keys, .arity = 1, .summary = "Moves all keys."},
};

struct Shaker {
  static void describe(Manifest& manifest) {
    manifest.needs(KEEL_COMPACTION_API, compaction);
    manifest.commands(kCommands);
  }
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::Shaker, "shaker", "Moves every block.");
