#include "retiming.hpp"

namespace keel::hash {

Result<int64_t> to_field_deadline(const Call& call, When when, Bytes text) {
  if (KEEL_TRY(to_integer(text)) < 0) return fail("ERR invalid expire time, must be >= 0");
  const int64_t deadline = KEEL_TRY(to_deadline(call, when, text, 0));
  if (deadline > kLatestDeadline) {
    return fail("ERR invalid expire time in '{}' command", call.name());
  }
  return std::max<int64_t>(deadline, 1);
}

Result<Args> to_fields(Args args, Bytes bad_count) {
  Options options(args);
  if (!options.take("fields", 1)) {
    return fail("ERR Mandatory argument FIELDS is missing or not at the right position");
  }
  const size_t count = KEEL_TRY(to_integer(options.next(), 1, INT64_MAX, bad_count));
  if (count != options.rest().size()) {
    return fail("ERR The `numfields` parameter must match the number of arguments");
  }
  return options.rest();
}

Retiming::Retiming(const Call& call, Editing<Hash>& hash, int64_t deadline)
    : call_(call),
      hash_(hash),
      deadline_(deadline),
      removes_(deadline == kRemove || is_already_over(deadline)) {}

bool Retiming::apply(Bytes name, int64_t old_deadline) {
  if (deadline_ == kNever && old_deadline == kNever) return false;
  if (removes_) {
    hash_->erase(name);
  } else {
    hash_->set_field_deadline(name, deadline_);
  }
  ++count_;
  if (call_.is_recorded()) names_.push_back(to_abi(name));
  return true;
}

void Retiming::announce() {
  if (count_ == 0) return;
  const Args names(names_.data(), names_.size());
  if (removes_) {
    hash_.changed("hdel", count_);
    call_.effect({"HDEL", hash_->name()}, names);
  } else if (deadline_ == kNever) {
    hash_.changed("hpersist", count_);
    call_.effect({"HPERSIST", hash_->name(), "FIELDS", Digits(count_)}, names);
  } else {
    hash_.changed("hexpire", count_);
    call_.effect({"HPEXPIREAT", hash_->name(), Digits(deadline_), "FIELDS", Digits(count_)}, names);
  }
}

}  // namespace keel::hash
