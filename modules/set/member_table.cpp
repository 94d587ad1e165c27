#include "member_table.hpp"

namespace keel::set {

bool MemberTable::insert(Bytes member) {
  const uint64_t hash = hash_bytes(member);
  if (items_.find(member, hash) != nullptr) return false;
  void* block = allocate(sized::encoded_size(member));
  sized::write(static_cast<char*>(block), member);
  items_.insert(static_cast<Item*>(block), hash);
  return true;
}

bool MemberTable::erase(Bytes member) {
  Item* item = items_.extract(member);
  release(item);
  return item != nullptr;
}

void MemberTable::compact(const Mover& mover) {
  const auto move = [&](Item* item) { return mover.block(item); };
  mover.walk([&](size_t position) { return items_.compact(position, mover, move); });
}

}  // namespace keel::set
