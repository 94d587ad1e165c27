#include "keel/call.hpp"

#include <vector>

#include "keel/text.hpp"

namespace keel {

char* Key::splice(size_t offset, size_t removed, size_t added) {
  const size_t tail = key_.value.size - offset - removed;
  const size_t size = offset + added + tail;
  if (added > removed) resize(key_.value.form, size);
  char* const start = key_.value.payload + offset;
  std::memmove(start + added, start + removed, tail);
  if (added < removed) resize(key_.value.form, size);
  return key_.value.payload + offset;
}

Failure Call::misused_subcommand() const {
  constexpr size_t kEchoedBytes = 128;
  return fail("ERR unknown subcommand or wrong number of arguments for '{}'. Try {} HELP.",
              args()[1].substr(0, kEchoedBytes), to_upper(args()[0]));
}

void Call::effect(std::initializer_list<Bytes> head, Args tail) const {
  if (!is_recorded()) return;
  std::vector<keel_bytes> words;
  words.reserve(head.size() + tail.size());
  for (const Bytes word : head) words.push_back(to_abi(word));
  words.insert(words.end(), tail.data(), tail.data() + tail.size());
  effect(Args(words.data(), words.size()));
}

bool Call::park(const Wait& wait) const {
  const keel_wait table{.size = sizeof(keel_wait),
                        .keys = wait.keys.data(),
                        .key_count = wait.keys.size(),
                        .type = wait.type,
                        .wake_on_removal = wait.wake_on_removal,
                        .timeout = wait.timeout,
                        .timed_out = wait.timed_out,
                        .args = wait.args.data(),
                        .count = wait.args.size()};
  return api.parking->park(call_, &table);
}

}  // namespace keel
