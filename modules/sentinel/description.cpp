#include "description.hpp"

#include <array>

#include "election.hpp"
#include "keel/numbers.hpp"

namespace keel::sentinel {
namespace {

constexpr auto kStages =
    std::to_array<Bytes>({"none", "wait_start", "select_slave", "wait_promotion", "reconf_slaves"});

class Description {
 public:
  Description(Reply out, const State& state, const Group& group, const Node& node, int64_t now)
      : out_(out), state_(state), group_(group), node_(node), now_(now) {}

  void write() {
    out_.map();
    add_identity();
    add_health();
    if (node_.kind != Kind::kPeer) add_role();
    if (node_.kind == Kind::kPrimary) add_group();
    if (node_.kind == Kind::kReplica) add_replication();
    if (node_.kind == Kind::kPeer) add_vote();
    out_.end(count_);
  }

 private:
  void add(Bytes name, Bytes value) {
    out_.field(name, value);
    ++count_;
  }
  void add(Bytes name, std::integral auto number) { add(name, Digits(+number)); }
  void add_age(Bytes name, int64_t since) { add(name, now_ - since); }

  bool is_primary() const { return node_.kind == Kind::kPrimary; }

  std::string flags() const {
    const Failover& failover = group_.failover;
    const bool is_chosen =
        failover.stage >= Stage::kPromoting && &node_ == &group_.replicas[failover.chosen];
    const Progress progress =
        failover.stage == Stage::kRedirecting && !is_chosen ? node_.progress : Progress::kUntold;
    std::string text;
    const auto flag = [&text](bool is_set, Bytes word) {
      if (is_set) text.append(text.empty() ? "" : ",").append(word);
    };
    flag(node_.is_down(), "s_down");
    flag(is_primary() && group_.agreed_down_since, "o_down");
    flag(true, word_for(node_.kind));
    flag(!node_.is_connected(), "disconnected");
    flag(agrees(state_, node_, now_), "master_down");
    flag(is_primary() && group_.is_failing_over(), "failover_in_progress");
    flag(is_chosen, "promoted");
    flag(progress == Progress::kTold, "reconf_sent");
    flag(progress == Progress::kSyncing, "reconf_inprog");
    flag(progress == Progress::kDone, "reconf_done");
    flag(is_primary() && failover.is_forced, "force_failover");
    return text;
  }

  void add_identity() {
    add("name", state_.name_of(group_, node_));
    add("ip", state_.host_of(node_));
    add("port", node_.address.port);
    add("runid", node_.kind == Kind::kPeer ? node_.id : node_.report.run_id);
    add("flags", flags());
    add("link-pending-commands", node_.commands.pending.size());
    add("link-refcount", 1);
    if (is_primary() && group_.is_failing_over()) {
      add("failover-state", kStages.at(static_cast<size_t>(group_.failover.stage)));
    }
  }

  void add_health() {
    add_age("last-ping-sent", node_.silent_since.value_or(now_));
    add_age("last-ok-ping-reply", node_.alive_at);
    add_age("last-ping-reply", node_.answered_at);
    if (node_.down_since) add_age("s-down-time", *node_.down_since);
    if (is_primary() && group_.agreed_down_since) add_age("o-down-time", *group_.agreed_down_since);
    add("down-after-milliseconds", group_.options.down_after);
  }

  void add_role() {
    add_age("info-refresh", node_.reported_at != kLongAgo ? node_.reported_at : now_);
    add("role-reported", word_for(node_.report.is_primary ? Kind::kPrimary : Kind::kReplica));
    add_age("role-reported-time", node_.role_since);
  }

  void add_group() {
    const GroupOptions& options = group_.options;
    add("config-epoch", group_.config_epoch);
    add("num-slaves", group_.replicas.size());
    add("num-other-sentinels", group_.peers.size());
    add("quorum", options.quorum);
    add("failover-timeout", options.failover_timeout);
    add("parallel-syncs", options.parallel_syncs);
    if (!options.notification_script.empty()) {
      add("notification-script", options.notification_script);
    }
    if (!options.reconfig_script.empty()) add("client-reconfig-script", options.reconfig_script);
  }

  void add_replication() {
    const Report& report = node_.report;
    add("master-link-down-time", report.unlinked_for);
    add("master-link-status", report.is_linked ? "ok" : "err");
    add("master-host", report.primary.host.empty() ? "?" : report.primary.host);
    add("master-port", report.primary.port);
    add("slave-priority", report.priority);
    add("slave-repl-offset", report.offset);
    add("replica-announced", report.is_announced);
  }

  void add_vote() {
    add_age("last-hello-message", node_.hello_at);
    add("voted-leader", node_.vote.leader.empty() ? "?" : node_.vote.leader);
    add("voted-leader-epoch", node_.vote.epoch);
  }

  Reply out_;
  const State& state_;
  const Group& group_;
  const Node& node_;
  int64_t now_;
  size_t count_ = 0;
};

}  // namespace

void describe_node(Reply out, const State& state, const Group& group, const Node& node,
                   int64_t now) {
  Description(out, state, group, node, now).write();
}

}  // namespace keel::sentinel
