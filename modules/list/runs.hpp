// Work on one packed run of elements, be it a key's payload or a chunk.
#pragma once

#include "keel/containers/packed.hpp"
#include "keel/popping.hpp"

namespace keel::list {

using packed::Element;

constexpr End opposite(End end) { return end == End::kFront ? End::kBack : End::kFront; }

// How much some elements amount to, or may amount to.
struct Extent {
  size_t bytes = 0;
  size_t count = 0;

  static Extent of(const Element& element) { return {element.encoded_size(), 1}; }

  Extent operator+(Extent other) const { return {bytes + other.bytes, count + other.count}; }
  Extent operator-(Extent other) const { return {bytes - other.bytes, count - other.count}; }
  bool is_within(Extent limit) const { return bytes <= limit.bytes && count <= limit.count; }
};

// A borrowed run that knows its length, and so can be searched from the nearer end.
struct CountedRun {
  Bytes bytes;
  size_t count = 0;

  Extent extent() const { return {bytes.size(), count}; }

  // Where element `index` starts; for an `index` of `count`, where the run ends.
  size_t offset_of(size_t index) const;

  // The bytes of the element that starts at `offset`.
  size_t size_at(size_t offset) const {
    return packed::next(bytes.data() + offset) - (bytes.data() + offset);
  }

  // The bytes of the `taken` elements at one end.
  size_t size_of_end(End end, size_t taken) const {
    return end == End::kFront ? offset_of(taken) : bytes.size() - offset_of(count - taken);
  }

  // Visits the elements from one end, but for the first `skip`. Stops and returns false as soon as
  // `visit` does.
  template <class Visit>
  bool walk(End from, size_t skip, Visit& visit) const {
    const packed::Run run(bytes);
    if (from == End::kFront) {
      for (packed::Iterator at(bytes.data() + offset_of(skip)); at != run.end(); ++at) {
        if (!visit(*at)) return false;
      }
    } else {
      for (packed::Iterator at(bytes.data() + offset_of(count - skip)); at != run.begin();) {
        if (!visit(*--at)) return false;
      }
    }
    return true;
  }
};

// Removes the first `most` elements equal to `unwanted`, counted from one end, from the run of
// `size` bytes at `run`. The rest close up toward its start. Returns what was removed.
Extent remove_from_run(char* run, size_t size, const Element& unwanted, End from, size_t most);

}  // namespace keel::list
