// What the commands that change the deadlines of fields share.
#pragma once

#include "hash.hpp"
#include "keel/deadline.hpp"

namespace keel::hash {

Result<int64_t> to_field_deadline(const Call& call, When when, Bytes text);

inline constexpr Bytes kBadFieldCount = "ERR Number of fields must be a positive integer";

// Reads `FIELDS count field [field ...]`, which ends a command, and returns the fields.
Result<Args> to_fields(Args args, Bytes bad_count = kBadFieldCount);

// Gives one deadline to fields of a hash, one by one, and then announces that as one change. The
// deadline kNever makes them persist, and one that is over removes them.
class Retiming {
 public:
  // A deadline that is over wherever the command runs.
  static constexpr int64_t kRemove = 0;

  Retiming(const Call& call, Editing<Hash>& hash, int64_t deadline);

  bool removes() const { return removes_; }

  // The field exists, and its name lives as long as the call. Returns whether it has changed.
  bool apply(Bytes name, int64_t old_deadline);

  // Emits the event and the effect, if any field has changed.
  void announce();

 private:
  const Call& call_;
  Editing<Hash>& hash_;
  int64_t deadline_;
  bool removes_;
  size_t count_ = 0;
  std::vector<keel_bytes> names_;  // only if the call is recorded
};

}  // namespace keel::hash
