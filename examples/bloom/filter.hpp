// A Bloom filter that can grow: a chain of layers, of which only the last takes new items. Each has
// one probe more than the one before, and so half its error rate, which bounds their sum.
//
// Sizes come from integer arithmetic and bits from an unkeyed hash, so the same items give the same
// bytes in every process. Replicas and the log rely on that, since they get only the commands.
#pragma once

#include <keel/codec.hpp>
#include <keel/memory.hpp>
#include <vector>

namespace bloom {

inline constexpr int64_t kMostCapacity = 1 << 30;
inline constexpr int64_t kMostExpansion = 1 << 15;
inline constexpr size_t kMostLayers = 1024;
inline constexpr size_t kMostBytes = size_t{256} << 20;

// The items that the first layer holds, the bits that it sets for each, and how many times larger
// each next layer is. With an expansion of 0 there is no next layer.
struct Shape {
  // The error rate is between 0 and 1, and the others within their limits above.
  static Shape of(double error_rate, uint64_t capacity, uint64_t expansion);

  uint64_t capacity;
  uint64_t probes;
  uint64_t expansion;
};

class Filter {
 public:
  static keel::Result<Filter> create(Shape shape);

  // Trusts nothing that it reads, and allocates no more than that.
  static keel::Result<Filter> load(keel::RecordReader& in);
  void save(keel::RecordWriter out) const;
  void digest(keel::Digest digest) const;

  bool contains(keel::Bytes item) const;

  // False if the item seems to be there already. Fails, with no change, if there is no room.
  keel::Result<bool> add(keel::Bytes item);

  uint64_t capacity() const;
  uint64_t items() const { return capacity() - room_; }
  uint64_t expansion() const { return expansion_; }
  size_t layers() const { return layers_.size(); }
  size_t bytes() const;

 private:
  // What a stored value points to comes from the kernel's allocator.
  template <class T>
  using Vector = std::vector<T, keel::Allocator<T>>;

  struct Layer {
    keel::Bytes view() const { return {bits.data(), bits.size()}; }

    uint64_t capacity;
    uint64_t probes;
    Vector<char> bits;
  };

  explicit Filter(uint64_t expansion) : expansion_(expansion) {}

  Shape next_shape() const;
  bool can_add_layer(Shape shape) const;
  void add_layer(Shape shape);

  Vector<Layer> layers_;
  uint64_t expansion_;
  uint64_t room_ = 0;  // in the last layer
};

}  // namespace bloom
