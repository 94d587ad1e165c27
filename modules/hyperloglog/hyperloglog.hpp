// A HyperLogLog in a string, byte for byte as Redis keeps it:
//
//   "HYLL" | 0 if dense, 1 if sparse | 3 unused bytes | the last estimate, in 8 bytes | registers
//
// The estimate is little-endian, and stale if its top bit is set. Clients can write any bytes to a
// string, so nothing here trusts them.
#pragma once

#include "keel/setting.hpp"
#include "keel/stored_string.hpp"
#include "sparse.hpp"

namespace keel::hyperloglog {

class HyperLogLog {
 public:
  static inline const SizeSetting* sparse_limit = nullptr;

  // Fails unless the key is missing, or a string with a valid header.
  static Result<HyperLogLog> of(const Key& key);

  const Key& key() const { return string_; }
  bool exists() const { return string_.exists(); }

  // Gives a missing key a value that has seen nothing. The rest of the class needs a value.
  void create();

  bool is_dense() const;
  Bytes body() const;

  std::optional<int64_t> cached_estimate() const;
  void cache_estimate(int64_t estimate);
  void mark_stale();

  // Fails if the registers are corrupt. What follows may be used only once this has passed.
  Result<> check() const;

  Histogram histogram() const;

  // Raises each of `registers` to its value here.
  void merge_into(Registers& registers) const;

  // Gives a register the rank, unless it is that high already. Returns whether it changed.
  bool raise(Observation seen);

  // Returns whether it was sparse.
  bool make_dense();

 private:
  explicit HyperLogLog(const StoredString& string) : string_(string) {}

  char* writable() { return string_.set_size(string_.bytes().size()); }
  void apply(const sparse::Edit& edit);

  StoredString string_;
  sparse::Planner planner_;
};

}  // namespace keel::hyperloglog
