#include "state.hpp"

#include <algorithm>

#include "keel/text.hpp"

namespace keel::sentinel {

bool Link::awaits(Question question) const {
  return std::ranges::find(pending, question, &Pending::question) != pending.end();
}

Node::Node(Kind its_kind, Address its_address, int64_t now)
    : kind(its_kind),
      address(std::move(its_address)),
      answered_at(now),
      alive_at(now),
      silent_since(now),
      role_since(now),
      steady_since(now),
      hello_at(now) {
  report.is_primary = kind == Kind::kPrimary;
}

bool Node::is_connected() const {
  return commands.is_open &&
         (kind == Kind::kPeer || (hellos.is_open && !hellos.awaits(Question::kSubscribe)));
}

const Node& Group::current_primary() const {
  return failover.stage == Stage::kRedirecting ? replicas[failover.chosen] : primary;
}

Group* State::find(Bytes name) {
  const auto found = groups.find(name);
  return found != groups.end() ? &found->second : nullptr;
}

const std::string& State::ip_of(const std::string& host) const {
  const auto found = ips.find(host);
  return found != ips.end() && !found->second.empty() ? found->second : host;
}

bool State::is_same(const Address& one, const Address& other) const {
  return one.port == other.port && is_word(ip_of(one.host), to_lower(ip_of(other.host)));
}

const std::string& State::host_of(const Node& node) const {
  return options.announces_hostnames ? node.address.host : ip_of(node.address.host);
}

std::string State::name_of(const Group& group, const Node& node) const {
  if (node.kind != Kind::kReplica) return node.kind == Kind::kPrimary ? group.name : node.id;
  const std::string& host = host_of(node);
  return host.find(':') != std::string::npos ? fmt::format("[{}]:{}", host, node.address.port)
                                             : fmt::format("{}:{}", host, node.address.port);
}

Bytes word_for(Kind kind) {
  if (kind == Kind::kPeer) return "sentinel";
  return kind == Kind::kPrimary ? "master" : "slave";
}

}  // namespace keel::sentinel
