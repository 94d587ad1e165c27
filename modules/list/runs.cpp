#include "runs.hpp"

namespace keel::list {

size_t CountedRun::offset_of(size_t index) const {
  const char* at = bytes.data();
  if (index <= count / 2) {
    for (size_t i = 0; i < index; ++i) at = packed::next(at);
  } else {
    at += bytes.size();
    for (size_t i = count; i > index; --i) at = packed::previous(at);
  }
  return at - bytes.data();
}

Extent remove_from_run(char* run, size_t size, const Element& unwanted, End from, size_t most) {
  const char* const end = run + size;
  const char* at = run;
  if (from == End::kBack) {
    at = end;
    for (size_t seen = 0; at != run && seen < most;) {
      at = packed::previous(at);
      if (Element::at(at) == unwanted) ++seen;
    }
  }

  // Elements that stay are moved a stretch at a time, when the next gap or the end is reached.
  Extent removed;
  const char* kept = at;
  const auto close_up = [&](const char* until) {
    if (removed.bytes > 0) std::memmove(run + (kept - run) - removed.bytes, kept, until - kept);
  };
  while (at != end && removed.count < most) {
    const char* const next = packed::next(at);
    if (Element::at(at) == unwanted) {
      close_up(at);
      removed = removed + Extent{static_cast<size_t>(next - at), 1};
      kept = next;
    }
    at = next;
  }
  close_up(end);
  return removed;
}

}  // namespace keel::list
