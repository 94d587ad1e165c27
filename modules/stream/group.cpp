#include "group.hpp"

namespace keel::stream {

Group::Group(const Group& other)
    : cursor(other.cursor), consumers_(other.consumers_), pending_(other.pending_) {
  for (auto& [name, consumer] : consumers_) link(name, consumer);
}

void Group::link(Bytes name, Consumer& consumer) {
  consumer.name = name;
  for (const Id id : consumer.pending) pending_.at(id).owner = &consumer;
}

Consumer* Group::consumer(Bytes name) {
  return const_cast<Consumer*>(std::as_const(*this).consumer(name));
}

const Consumer* Group::consumer(Bytes name) const {
  const auto found = consumers_.find(name);
  return found != consumers_.end() ? &found->second : nullptr;
}

Consumer* Group::add_consumer(Bytes name, int64_t now) {
  const auto [place, is_new] = consumers_.try_emplace(Text(name));
  if (!is_new) return nullptr;
  Consumer& consumer = place->second;
  consumer.name = place->first;
  consumer.seen_time = now;
  return &consumer;
}

void Group::remove_consumer(const Consumer& consumer) {
  for (const Id id : consumer.pending) pending_.erase(id);
  consumers_.erase(consumers_.find(consumer.name));
}

// Most deliveries are of the newest entry, which is what the hints are for.
void Group::assign(Id id, const Delivery& delivery) {
  Delivery& stored = pending_.try_emplace(pending_.end(), id)->second;
  if (stored.owner != delivery.owner) {
    if (stored.owner != nullptr) stored.owner->pending.erase(id);
    delivery.owner->pending.insert(delivery.owner->pending.end(), id);
  }
  stored = delivery;
}

bool Group::acknowledge(Id id) {
  const auto found = pending_.find(id);
  if (found == pending_.end()) return false;
  found->second.owner->pending.erase(id);
  pending_.erase(found);
  return true;
}

size_t Group::memory(size_t samples) const {
  const auto measure = [](const Text& name, const Consumer& /*consumer*/) { return name.size(); };
  return memory_of(consumers_, samples, measure) +
         pending_.size() * (kElementSize<Pending> + kElementSize<Set<Id>>);
}

}  // namespace keel::stream
