#include "filter.hpp"

#include <algorithm>
#include <cmath>

#include <xxhash.h>

namespace bloom {
namespace {

using namespace keel;

// What the smallest error rate that a double can hold asks for.
constexpr uint64_t kMostFirstProbes = 1075;

// With 1 / ln 2 bits for each probe of each item, a full layer has half of its bits set. A layer
// that is far past the limit counts as a little past it, so that the product cannot overflow.
uint64_t bytes_of(Shape shape) {
  const uint64_t probes = std::min<uint64_t>(shape.capacity * shape.probes, kMostBytes * 8);
  return (probes * 1443 + 7999) / 8000;
}

struct Bit {
  size_t byte;
  char mask;
};

// An item's hash, from which the places of its bits in any layer follow.
class Fingerprint {
 public:
  explicit Fingerprint(Bytes item) {
    XXH128_canonicalFromHash(&hash_, XXH3_128bits(item.data(), item.size()));
  }

  Bit bit(const auto& layer, uint64_t probe) const {
    const uint64_t seed = layer.probes << 32 | probe;
    const uint64_t place =
        XXH3_64bits_withSeed(&hash_, sizeof hash_, seed) % (layer.bits.size() * 8);
    return {place / 8, static_cast<char>(1 << place % 8)};
  }

  bool is_in(const auto& layer) const {
    for (uint64_t probe = 0; probe < layer.probes; ++probe) {
      const auto [byte, mask] = bit(layer, probe);
      if ((layer.bits[byte] & mask) == 0) return false;
    }
    return true;
  }

  bool is_in_any(const auto& layers) const {
    return std::ranges::any_of(layers, [this](const auto& layer) { return is_in(layer); });
  }

  void add_to(auto& layer) const {
    for (uint64_t probe = 0; probe < layer.probes; ++probe) {
      const auto [byte, mask] = bit(layer, probe);
      layer.bits[byte] |= mask;
    }
  }

 private:
  XXH128_canonical_t hash_;
};

Result<uint64_t> read_between(RecordReader& in, uint64_t least, uint64_t most, Bytes what) {
  const uint64_t number = KEEL_TRY(in.length());
  if (number < least || number > most) return fail("a filter's {} cannot be {}", what, number);
  return number;
}

}  // namespace

// Each probe halves the error rate. A filter that grows leaves half of its rate to later layers.
Shape Shape::of(double error_rate, uint64_t capacity, uint64_t expansion) {
  const uint64_t halvings = -std::ilogb(std::min(error_rate, 0.25));
  return {capacity, halvings + (expansion > 0 ? 1 : 0), expansion};
}

Result<Filter> Filter::create(Shape shape) {
  Filter filter(shape.expansion);
  if (!filter.can_add_layer(shape)) return fail("ERR Insufficient memory to create filter");
  filter.add_layer(shape);
  return filter;
}

Result<Filter> Filter::load(RecordReader& in) {
  Shape shape{.capacity = KEEL_TRY(read_between(in, 1, kMostCapacity, "capacity")),
              .probes = KEEL_TRY(read_between(in, 1, kMostFirstProbes, "number of probes")),
              .expansion = KEEL_TRY(read_between(in, 0, kMostExpansion, "expansion"))};
  const uint64_t layers =
      KEEL_TRY(read_between(in, 1, shape.expansion > 0 ? kMostLayers : 1, "number of layers"));
  Filter filter(shape.expansion);
  while (filter.layers() < layers) {
    const Bytes bits = KEEL_TRY(in.string());
    if (bits.size() != bytes_of(shape) || !filter.can_add_layer(shape)) {
      return fail("a filter's layer cannot have {} bytes", bits.size());
    }
    filter.add_layer(shape);
    put(filter.layers_.back().bits.data(), bits);
    shape = filter.next_shape();
  }
  filter.room_ = KEEL_TRY(read_between(in, 0, filter.room_, "room"));
  return filter;
}

void Filter::save(RecordWriter out) const {
  out.length(layers_.front().capacity);
  out.length(layers_.front().probes);
  out.length(expansion_);
  out.length(layers_.size());
  for (const Layer& layer : layers_) out.string(layer.view());
  out.length(room_);
}

void Filter::digest(Digest digest) const {
  digest.add(fmt::format("{} {} {} {}", capacity(), layers_.front().probes, expansion_, room_));
  for (const Layer& layer : layers_) digest.add(layer.view());
}

bool Filter::contains(Bytes item) const { return Fingerprint(item).is_in_any(layers_); }

Result<bool> Filter::add(Bytes item) {
  const Fingerprint fingerprint(item);
  if (fingerprint.is_in_any(layers_)) return false;
  if (room_ == 0) {
    if (expansion_ == 0) return fail("ERR non scaling filter is full");
    if (!can_add_layer(next_shape())) return fail("ERR problem inserting into filter");
    add_layer(next_shape());
  }
  fingerprint.add_to(layers_.back());
  --room_;
  return true;
}

uint64_t Filter::capacity() const {
  uint64_t total = 0;
  for (const Layer& layer : layers_) total += layer.capacity;
  return total;
}

size_t Filter::bytes() const {
  size_t total = sizeof(Filter);
  for (const Layer& layer : layers_) total += sizeof layer + layer.bits.size();
  return total;
}

Shape Filter::next_shape() const {
  return {layers_.back().capacity * expansion_, layers_.back().probes + 1, expansion_};
}

bool Filter::can_add_layer(Shape shape) const {
  return layers_.size() < kMostLayers && bytes() + bytes_of(shape) <= kMostBytes;
}

void Filter::add_layer(Shape shape) {
  layers_.push_back({shape.capacity, shape.probes, Vector<char>(bytes_of(shape))});
  room_ = shape.capacity;
}

}  // namespace bloom
