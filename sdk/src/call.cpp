#include "keel/call.hpp"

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
