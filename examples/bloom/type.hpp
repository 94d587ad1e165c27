// A filter as the value of a key. With these callbacks the server can free, copy, count, compare,
// save and load it, and that is all that persistence, replication, MIGRATE and eviction need.
#pragma once

#include "filter.hpp"

namespace bloom {

// The payload is a pointer to the Filter.
class Bloom : public keel::Key {
 public:
  static constexpr keel::TypeTraits kTraits{.name = "bloom"};
  explicit Bloom(const Key& key) : Key(key) {}

  Filter& filter() const { return filter_in(value()); }

  void assign(Filter filter, int64_t deadline = keel::kNever) {
    create(keel::kTypeOf<Bloom>, keel::kBoxed, sizeof(Filter*), deadline);
    value().set_box(keel::make<Filter>(std::move(filter)));
  }

  static const char* encoding(keel::Value /*value*/) { return "raw"; }
  static void digest(keel::Value value, keel::Digest to) { filter_in(value).digest(to); }
  static void release(keel::Value value) { keel::destroy(&filter_in(value)); }
  static void clone(keel::Value value) { value.set_box(keel::make<Filter>(filter_in(value))); }
  static size_t memory(keel::Value value, size_t /*samples*/) { return filter_in(value).bytes(); }

 private:
  static Filter& filter_in(keel::Value value) { return *value.box<Filter>(); }
};

struct BloomCodec {
  using Type = Bloom;

  static void save(const Bloom& bloom, keel::RecordWriter out) { bloom.filter().save(out); }

  static keel::Result<> load(Bloom& bloom, uint32_t /*layout*/, int64_t deadline,
                             keel::RecordReader& in) {
    bloom.assign(KEEL_TRY(Filter::load(in)), deadline);
    return {};
  }
};

}  // namespace bloom
