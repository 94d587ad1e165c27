#include "node.hpp"

#include "keel/random.hpp"

namespace keel::cluster {

std::string Node::title() const {
  return nickname.empty() ? std::string(id.text()) : fmt::format("{} ({})", id.text(), nickname);
}

uint16_t Node::flags() const {
  if (is_in_handshake) return flag::kHandshake;
  return (is_replica ? flag::kReplica : flag::kPrimary) |
         (health == Health::kSuspected ? flag::kSuspected : 0) |
         (has_failed() ? flag::kFailed : 0) | (address.bus_port == 0 ? flag::kNoAddress : 0) |
         (never_fails_over ? flag::kNoFailover : 0);
}

Node& Nodes::add(const Id& id, int64_t now) {
  Node& node = by_id_[id];
  node.id = id;
  node.shard = Id::random();
  node.added_at = now;
  all_.push_back(&node);
  return node;
}

void Nodes::remove(const Node& node) {
  std::erase(all_, &node);
  by_id_.erase(by_id_.find(node.id));
}

void Nodes::rename(Node& node, const Id& id) {
  auto entry = by_id_.extract(node.id);
  entry.key() = node.id = id;
  by_id_.insert(std::move(entry));
}

Node* Nodes::find(const Id& id) const {
  const auto found = by_id_.find(id);
  return found != by_id_.end() ? &found->second : nullptr;
}

Node* Nodes::find(Bytes id) const {
  const std::optional<Id> parsed = Id::parse(id);
  return parsed ? find(*parsed) : nullptr;
}

Node& Nodes::random() const { return *all_[random_below(all_.size())]; }

}  // namespace keel::cluster
