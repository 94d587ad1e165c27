#include "machine.hpp"

#include "election.hpp"
#include "gossip.hpp"
#include "handover.hpp"
#include "health.hpp"
#include "membership.hpp"
#include "ownership.hpp"
#include "replica_migration.hpp"

namespace keel::cluster {
namespace {

// After a start a primary listens this long for news of a successor, before it takes writes.
constexpr int64_t kStartDelay = 2000;

void take_heartbeat(Step& step, LinkId link, const Message& message) {
  const Header& header = message.header;
  const auto& heartbeat = std::get<Heartbeat>(message.body);
  Node* const sender = identify(step, link, header);
  if (sender != nullptr) {
    if (header.kind == Kind::kPong && link == sender->outbound) take_answer(step, *sender);
    take_description(step, *sender, header, heartbeat);
    take_role(step, *sender, link, header);
    take_bans(step, *sender, heartbeat.bans);
  }
  // Only an operator sends a MEET, so its sender is trusted before it is known.
  if (sender != nullptr || header.kind == Kind::kMeet) take_rumors(step, sender, heartbeat.rumors);
  if (header.kind != Kind::kPong) answer_ping(step, link, heartbeat);
}

void take_notice(Step& step, Node& sender, const Message& message) {
  const Header& header = message.header;
  if (const auto* publication = std::get_if<Publication>(&message.body)) {
    step.actions.emplace_back(action::Deliver{*publication, header.kind == Kind::kShardPublish});
  } else if (const auto* obituary = std::get_if<Obituary>(&message.body)) {
    take_obituary(step, sender, *obituary);
  } else if (const auto* claim = std::get_if<Claim>(&message.body)) {
    take_update(step, *claim);
  } else if (header.kind == Kind::kVoteRequest) {
    take_vote_request(step, sender, header);
  } else if (header.kind == Kind::kVote) {
    take_vote(step, sender, header);
  } else if (header.kind == Kind::kHandoverRequest) {
    take_handover_request(step, sender);
  }
}

// What any message of a known node tells.
void take_header(Step& step, Node& sender, const Header& header) {
  sender.heard_at = step.now;
  sender.offset = header.offset;
  take_epoch(step.state, header.current_epoch);
  if (header.is_paused) take_final_offset(step, sender);
}

}  // namespace

void on_start(Step& step) {
  State& state = step.state;
  if (state.myself == nullptr) {
    state.myself = &state.nodes.add(Id::random(), step.now);
    step.note("No cluster configuration found, I'm {}", step.me().id.text());
  } else {
    step.note("Node configuration loaded, I'm {}", step.me().id.text());
  }
  state.is_unsaved = true;
  if (state.nodes.size() > 1) state.down_until = step.now + kStartDelay;
}

void on_tick(Step& step) {
  tend_members(step);
  // After a stall, the answers that seem to be overdue may be waiting to be read.
  const bool has_stalled = step.has_passed(step.node_timeout() / 2 + kTickPeriod,
                                           std::exchange(step.state.ticked_at, step.now));
  if (!has_stalled) tend_health(step);
  tend_handover(step);
  tend_election(step);
  assess_cluster(step);
  tend_replica_migration(step);
  tend_gossip(step);
}

LinkId on_accepted(Step& step, std::string local_ip, std::string peer_ip) {
  const LinkId link = ++step.state.last_link;
  step.state.links[link] = {.is_inbound = true,
                            .created_at = step.now,
                            .heard_at = step.now,
                            .local_ip = std::move(local_ip),
                            .peer_ip = std::move(peer_ip)};
  return link;
}

void on_connected(Step& step, LinkId link) {
  Node& node = *step.state.links.at(link).node;
  node.is_connected = true;
  greet(step, node);
}

void on_closed(Step& step, LinkId link) { step.forget_link(link); }

void on_message(Step& step, LinkId link, const Message& message) {
  State& state = step.state;
  const Header& header = message.header;
  state.links.at(link).heard_at = step.now;
  ++state.traffic.received.at(static_cast<size_t>(header.kind));
  const bool was_unsaved = std::exchange(state.is_unsaved, false);

  Node* const sender = find_peer(state, header.sender);
  if (sender != nullptr) take_header(step, *sender, header);
  if (std::holds_alternative<Heartbeat>(message.body)) {
    take_heartbeat(step, link, message);
  } else if (sender != nullptr) {
    take_notice(step, *sender, message);
  }

  // Most messages change nothing, and must not cost a look at every node.
  if (state.is_unsaved) assess_cluster(step);
  state.is_unsaved |= was_unsaved;
}

void on_published(Step& step, Publication publication, bool is_sharded) {
  if (!is_sharded) {
    step.broadcast(step.header(Kind::kPublish), publication);
    return;
  }
  std::vector<Node*> shard = step.me().leader().replicas;
  if (step.me().primary != nullptr) shard.push_back(step.me().primary);
  step.send(shard, step.header(Kind::kShardPublish), publication);
}

}  // namespace keel::cluster
