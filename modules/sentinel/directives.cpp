#include "directives.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <variant>

#include "keel/dialer.hpp"
#include "keel/text.hpp"

namespace keel::sentinel {
namespace {

template <class Owner>
struct Option {
  Bytes name;
  std::variant<bool Owner::*, int64_t Owner::*, std::string Owner::*> member;
  int64_t minimum = 1;
  int64_t maximum = kLongestTime;
};

constexpr auto kGroupOptions = std::to_array<Option<GroupOptions>>({
    {"quorum", &GroupOptions::quorum},
    {"down-after-milliseconds", &GroupOptions::down_after},
    {"failover-timeout", &GroupOptions::failover_timeout},
    {"parallel-syncs", &GroupOptions::parallel_syncs},
    {"master-reboot-down-after-period", &GroupOptions::reboot_down_after, 0},
    {"auth-user", &GroupOptions::user},
    {"auth-pass", &GroupOptions::password},
    {"notification-script", &GroupOptions::notification_script},
    {"client-reconfig-script", &GroupOptions::reconfig_script},
});

constexpr auto kGlobalOptions = std::to_array<Option<GlobalOptions>>({
    {"resolve-hostnames", &GlobalOptions::resolves_hostnames},
    {"announce-hostnames", &GlobalOptions::announces_hostnames},
    {"announce-ip", &GlobalOptions::announced_host},
    {"announce-port", &GlobalOptions::announced_port, 0, UINT16_MAX},
    {"sentinel-user", &GlobalOptions::user},
    {"sentinel-pass", &GlobalOptions::password},
});

bool parse_into(bool& flag, Bytes text) {
  flag = is_word(text, "yes");
  return flag || is_word(text, "no");
}

bool parse_into(std::string& value, Bytes text) {
  value = text;
  return true;
}

bool parse_into(int64_t& number, Bytes text, int64_t minimum, int64_t maximum) {
  const auto parsed = parse_between(text, minimum, maximum);
  number = parsed.value_or(number);
  return parsed.has_value();
}

std::string text_of(bool flag) { return flag ? "yes" : "no"; }
std::string text_of(int64_t number) { return std::to_string(number); }
std::string text_of(const std::string& text) { return text; }

template <class Owner, size_t kCount>
Outcome set(const std::array<Option<Owner>, kCount>& table, Owner& owner, Bytes name, Bytes text) {
  const auto* option = std::ranges::find(table, name, &Option<Owner>::name);
  if (option == table.end()) return Outcome::kUnknownName;
  const auto parse = [&]<class Value>(Value Owner::* member) {
    if constexpr (std::is_same_v<Value, int64_t>) {
      return parse_into(owner.*member, text, option->minimum, option->maximum);
    } else {
      return parse_into(owner.*member, text);
    }
  };
  return std::visit(parse, option->member) ? Outcome::kSet : Outcome::kBadValue;
}

template <class Owner, size_t kCount>
Pairs list(const std::array<Option<Owner>, kCount>& table, const Owner& owner) {
  Pairs pairs;
  for (const Option<Owner>& option : table) {
    pairs.emplace_back(option.name, std::visit([&](auto member) { return text_of(owner.*member); },
                                               option.member));
  }
  return pairs;
}

template <class Owner, size_t kCount>
Pairs list_changed(const std::array<Option<Owner>, kCount>& table, const Owner& owner) {
  const Pairs defaults = list(table, Owner());
  Pairs pairs = list(table, owner);
  std::erase_if(pairs, [&](const auto& pair) { return std::ranges::count(defaults, pair) > 0; });
  return pairs;
}

Outcome outcome_of(bool is_set) { return is_set ? Outcome::kSet : Outcome::kBadValue; }

Outcome read_global(State& state, Bytes name, Bytes value) {
  if (name == "myid") {
    state.id = value;
    return outcome_of(value.size() == kIdSize && is_name(value));
  }
  if (name == "current-epoch") return outcome_of(parse_into(state.epoch, value, 0, kLastEpoch));
  if (name == "deny-scripts-reconfig") {
    return outcome_of(parse_into(state.denies_script_changes, value));
  }
  return set_option(state.options, name, value);
}

Outcome read_node(Group& group, Kind kind, const Words& words) {
  // Redis keeps a Sentinel that has lost its address to another with port 0.
  if (kind == Kind::kPeer && words[3] == "0") return Outcome::kSet;
  const auto address = Address::parse(words[2], words[3]);
  if (!address || (kind == Kind::kPeer && !is_name(words[4]))) return Outcome::kBadValue;
  Node node(kind, *address, 0);
  if (kind == Kind::kPrimary) {
    group.primary = std::move(node);
    return set_option(group.options, "quorum", words[4]);
  }
  if (kind == Kind::kPeer) node.id = words[4];
  std::vector<Node>& nodes = kind == Kind::kPeer ? group.peers : group.replicas;
  if (nodes.size() >= Group::kMostNodes) return Outcome::kBadValue;
  const bool is_known = std::ranges::any_of(nodes, [&](const Node& other) {
    return other.address == node.address || (kind == Kind::kPeer && other.id == node.id);
  });
  if (!is_known) nodes.push_back(std::move(node));
  return Outcome::kSet;
}

Outcome read_for_group(Group& group, Bytes name, const Words& words) {
  if (words.size() == 3) {
    if (name != "config-epoch" && name != "leader-epoch") {
      return set_option(group.options, name, words[2]);
    }
    int64_t& epoch = name == "config-epoch" ? group.config_epoch : group.vote.epoch;
    return outcome_of(parse_into(epoch, words[2], 0, kLastEpoch));
  }
  if (words.size() == 4) {
    if (name == "rename-command") return rename_command(group.options, words[2], words[3]);
    if (name == "known-replica" || name == "known-slave") {
      return read_node(group, Kind::kReplica, words);
    }
  }
  if (words.size() == 5 && (name == "monitor" || name == "known-sentinel")) {
    return read_node(group, name == "monitor" ? Kind::kPrimary : Kind::kPeer, words);
  }
  return Outcome::kUnknownName;
}

void write_line(std::string& out, const Words& words) { out += as_line(words) + '\n'; }

void write_group(std::string& out, const Group& group) {
  const Node& primary = group.current_primary();
  const auto port = [](const Node& node) { return std::to_string(node.address.port); };
  write_line(out, {"monitor", group.name, primary.address.host, port(primary),
                   text_of(group.options.quorum)});
  for (const auto& [name, value] : list_changed(kGroupOptions, group.options)) {
    if (name != "quorum") write_line(out, {name, group.name, value});
  }
  for (const auto& [from, to] : group.options.renamed_commands) {
    write_line(out, {"rename-command", group.name, from, to});
  }
  write_line(out, {"config-epoch", group.name, text_of(group.config_epoch)});
  write_line(out, {"leader-epoch", group.name, text_of(group.vote.epoch)});
  for (const Node& replica : group.replicas) {
    const Node& node = &replica == &primary ? group.primary : replica;
    write_line(out, {"known-replica", group.name, node.address.host, port(node)});
  }
  for (const Node& peer : group.peers) {
    write_line(out, {"known-sentinel", group.name, peer.address.host, port(peer), peer.id});
  }
}

}  // namespace

Result<> read_directive(State& state, const Words& words) {
  if (words.size() < 2) return fail("a line needs a directive and a value, as in 'monitor ...'");
  const std::string name = to_lower(words[0]);
  Outcome outcome = Outcome::kSet;
  if (words.size() == 2) {
    outcome = read_global(state, name, words[1]);
  } else {
    Group& group = state.groups[words[1]];
    group.name = words[1];
    if (name == "monitor" && group.primary.address.port != 0) {
      return fail("{} is monitored already", quote(group.name));
    }
    outcome = read_for_group(group, name, words);
    if (outcome == Outcome::kSet && !is_name(group.name)) {
      return fail("a master's name has 1 to 255 bytes, and no space or comma");
    }
  }
  if (outcome == Outcome::kSet) return {};
  if (outcome == Outcome::kBadValue) return fail("{} has an invalid value", quote(name));
  return fail("{} is unknown, or has the wrong number of arguments", quote(name));
}

Result<> finish_reading(State& state, int64_t now) {
  for (auto& [name, group] : state.groups) {
    const Address& primary = group.primary.address;
    if (primary.port == 0) return fail("no 'sentinel monitor' line names '{}'", name);
    if (!state.options.resolves_hostnames && !is_numeric_host(primary.host)) {
      return fail("'{}' is not an IP address; add 'sentinel resolve-hostnames yes'", primary.host);
    }
    KEEL_TRY(check_scripts(group.options));
    state.epoch = std::max({state.epoch, group.config_epoch, group.vote.epoch});
    std::erase_if(group.peers, [&state](const Node& peer) { return peer.id == state.id; });
    group.for_each_node([now](Node& node) {
      Node fresh(node.kind, node.address, now);
      fresh.id = node.id;
      node = std::move(fresh);
    });
  }
  return {};
}

std::string write_directives(const State& state) {
  std::string out;
  for (const auto& [name, group] : state.groups) write_group(out, group);
  for (const auto& [name, value] : list_changed(kGlobalOptions, state.options)) {
    write_line(out, {name, value});
  }
  if (!state.denies_script_changes) write_line(out, {"deny-scripts-reconfig", "no"});
  if (!state.id.empty()) write_line(out, {"myid", state.id});
  write_line(out, {"current-epoch", text_of(state.epoch)});
  return out;
}

Outcome set_option(GroupOptions& options, Bytes name, Bytes value) {
  return set(kGroupOptions, options, name, value);
}

Outcome set_option(GlobalOptions& options, Bytes name, Bytes value) {
  if (name == "announce-ip" && !value.empty() && !is_name(value)) return Outcome::kBadValue;
  return set(kGlobalOptions, options, name, value);
}

Outcome rename_command(GroupOptions& options, Bytes from, Bytes to) {
  if (from.empty() || to.empty()) return Outcome::kBadValue;
  const std::string name = to_upper(from);
  options.renamed_commands.erase(name);
  if (name != to_upper(to)) options.renamed_commands.emplace(name, to);
  return Outcome::kSet;
}

Pairs list_options(const GlobalOptions& options) { return list(kGlobalOptions, options); }

Result<> check_scripts(const GroupOptions& options) {
  const auto check = [](Bytes title, const std::string& path) -> Result<> {
    if (path.empty() || (path.find('\0') == std::string::npos && access(path.c_str(), X_OK) == 0)) {
      return {};
    }
    return fail("{} script seems non existing or non executable", title);
  };
  KEEL_TRY(check("Notification", options.notification_script));
  return check("Client reconfiguration", options.reconfig_script);
}

}  // namespace keel::sentinel
