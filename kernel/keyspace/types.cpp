#include "keyspace/types.hpp"

#include <algorithm>

namespace keel::kernel {

Result<> Types::add(const keel_type& type, Account& account) {
  if (type.name == nullptr || type.encoding == nullptr || type.digest == nullptr) {
    return fail("a type needs a name, `encoding` and `digest`");
  }
  if ((type.release == nullptr) != (type.clone == nullptr) ||
      (type.due == nullptr) != (type.expire_parts == nullptr)) {
    return fail("type '{}' needs `release` with `clone`, and `due` with `expire_parts`", type.name);
  }
  if (names_.contains(type.name)) return fail("type '{}' exists already", type.name);
  const auto former = withdrawn_.extract({type.name, type.layout});
  const size_t number =
      former ? former.mapped() : std::ranges::find(types_, nullptr) - types_.begin();
  if (number == kMostTypes) return fail("there can be no more than {} types", kMostTypes);
  names_.emplace(type.name);
  types_[number] = &type;
  accounts_[number] = &account;
  return {};
}

void Types::withdraw(const keel_type& type) {
  names_.erase(type.name);
  withdrawn_[{type.name, type.layout}] = number_of(&type);
}

void Types::forget_withdrawn() {
  for (const auto& [identity, number] : std::exchange(withdrawn_, {})) types_[number] = nullptr;
}

size_t Types::effort(const Entry& entry) const {
  const keel_type& type = of(entry);
  return type.effort != nullptr ? type.effort(entry.value()) : 1;
}

int64_t Types::first_deadline(const Entry& entry) const {
  if (!entry.has_due_parts()) return entry.deadline();
  return std::min(entry.deadline(), of(entry).due(entry.value()));
}

void Types::destroy(Entry* entry) const {
  if (const auto release = of(*entry).release) release(entry->value());
  memory::release(account(entry->type()), entry);
}

}  // namespace keel::kernel
