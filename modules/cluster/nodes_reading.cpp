#include <algorithm>
#include <span>

#include "keel/numbers.hpp"
#include "keel/text.hpp"
#include "nodes_text.hpp"

namespace keel::cluster {
namespace {

using Words = std::vector<Bytes>;

enum Column : uint8_t { kId, kAddress, kFlags, kPrimary, kPing, kPong, kEpoch, kLink, kSlots };

Words words_of(Bytes line) {
  if (line.ends_with('\r')) line.remove_suffix(1);
  Words words;
  while (!line.empty()) {
    if (const Bytes word = take_until(line, " "); !word.empty()) words.push_back(word);
  }
  return words;
}

Failure invalid(Bytes what, Bytes text) {
  return fail("{} is not a valid {}", quote(text.substr(0, 100)), what);
}

Result<int64_t> to_number(Bytes what, Bytes text, int64_t greatest) {
  const int64_t number = parse_integer(text).value_or(-1);
  if (number < 0 || number > greatest) return invalid(what, text);
  return number;
}

Result<int64_t> to_port(Bytes text) { return to_number("port", text, UINT16_MAX); }
Result<int64_t> to_slot(Bytes text) { return to_number("slot", text, kSlotCount - 1); }
Result<int64_t> to_epoch(Bytes text) { return to_number("epoch", text, kGreatestEpoch); }

Result<Id> to_id(Bytes text) {
  if (const std::optional<Id> id = Id::parse(text)) return *id;
  return invalid("id", text);
}

Result<uint16_t> to_flags(Bytes text) {
  uint16_t flags = 0;
  while (!text.empty()) {
    const Bytes word = take_until(text, ",");
    const auto* known = std::ranges::find(kFlagWords, word, &std::pair<uint16_t, Bytes>::second);
    if (known != kFlagWords.end()) {
      flags |= known->first;
    } else if (word != "noflags") {
      return invalid("flag", word);
    }
  }
  return flags;
}

// "ip:port@bus-port", or without the last part.
Result<Address> to_address(Bytes text) {
  const Bytes endpoint = take_until(text, "@");
  const size_t colon = endpoint.rfind(':');
  if (colon == Bytes::npos || !is_ip(endpoint.substr(0, colon)))
    return invalid("address", endpoint);
  Address address{.ip = std::string(endpoint.substr(0, colon))};
  address.port = KEEL_TRY(to_port(endpoint.substr(colon + 1)));
  address.bus_port = KEEL_TRY(to_port(text.empty() ? Digits(address.port + kBusPortOffset) : text));
  return address;
}

class Reader {
 public:
  Reader(State& state, int64_t now) : state_(state), now_(now) {}

  // A line may name a node of a later one, so all nodes are added first.
  Result<> add_node(const Words& words) {
    if (words[kId] == "vars") return read_variables(words);
    if (words.size() < kSlots) return fail("a node needs at least {} fields", +kSlots);
    const Id id = KEEL_TRY(to_id(words[kId]));
    if (state_.nodes.find(id) != nullptr) return fail("node {} is there twice", id.text());
    Node& node = state_.nodes.add(id, now_);
    KEEL_TRY(read_address(node, words[kAddress]));
    KEEL_TRY(read_flags(node, words[kFlags]));
    // That of a replica is its primary's.
    const Epoch epoch = KEEL_TRY(to_epoch(words[kEpoch]));
    if (node.is_primary()) node.config_epoch = epoch;
    state_.current_epoch = std::max(state_.current_epoch, epoch);
    return {};
  }

  Result<> relate_node(const Words& words) {
    if (words[kId] == "vars") return {};
    Node& node = *state_.nodes.find(words[kId]);
    if (node.is_replica && words[kPrimary] != "-") {
      const Id primary = KEEL_TRY(to_id(words[kPrimary]));
      if (primary == node.id) return fail("a node cannot be its own replica");
      state_.make_replica(node, state_.nodes.find(primary));
    }
    if (&node == state_.myself && node.is_replica && node.primary == nullptr) {
      return fail("this node is a replica, but its primary is not in the file");
    }
    for (const Bytes word : std::span(words).subspan(kSlots)) {
      KEEL_TRY(word.starts_with('[') ? read_transfer(word) : read_slots(node, word));
    }
    return {};
  }

  // It is the last line, so a file that has been cut short lacks it.
  bool has_variables() const { return has_variables_; }

 private:
  Result<> read_variables(const Words& words) {
    if (words.size() % 2 == 0) return fail("a variable has no value");
    for (size_t at = 1; at < words.size(); at += 2) {
      if (words[at] == "currentEpoch") {
        state_.current_epoch = std::max(state_.current_epoch, KEEL_TRY(to_epoch(words[at + 1])));
      } else if (words[at] == "lastVoteEpoch") {
        state_.last_vote_epoch = KEEL_TRY(to_epoch(words[at + 1]));
        has_variables_ = true;
      }
    }
    return {};
  }

  // "ADDRESS,hostname,name=value,...", where all after the address may be missing.
  Result<> read_address(Node& node, Bytes text) const {
    Address& address = node.address = KEEL_TRY(to_address(take_until(text, ",")));
    node.hostname = take_until(text, ",");
    if (!is_hostname(node.hostname)) return invalid("host name", node.hostname);
    while (!text.empty()) {
      Bytes value = take_until(text, ",");
      const Bytes name = take_until(value, "=");
      if (name == "shard-id") {
        node.shard = KEEL_TRY(to_id(value));
      } else if (name == "nodename") {
        if (!is_nickname(value)) return invalid("node name", value);
        node.nickname = value;
      } else if (name == "tls-port" || name == "tcp-port") {
        // The address holds the port of the other kind.
        address.other_port = KEEL_TRY(to_port(value));
        if ((name == "tls-port") == state_.policy.is_encrypted) {
          std::swap(address.port, address.other_port);
        }
      }
    }
    return {};
  }

  Result<> read_flags(Node& node, Bytes text) {
    const uint16_t flags = KEEL_TRY(to_flags(text));
    node.is_replica = (flags & flag::kReplica) != 0;
    node.never_fails_over = (flags & flag::kNoFailover) != 0;
    if ((flags & flag::kMyself) != 0) {
      if (std::exchange(state_.myself, &node) != nullptr) return fail("two nodes are 'myself'");
      return {};
    }
    if ((flags & flag::kNoAddress) != 0) node.address = {};
    if ((flags & flag::kFailed) != 0) {
      node.health = Health::kFailed;
      node.failed_at = now_;
    }
    return {};
  }

  // "5" or "5-9".
  Result<> read_slots(Node& node, Bytes word) {
    const size_t dash = word.find('-');
    const Slot first = KEEL_TRY(to_slot(word.substr(0, dash)));
    const Slot last = dash == Bytes::npos ? first : KEEL_TRY(to_slot(word.substr(dash + 1)));
    if (first > last) return invalid("range of slots", word);
    if (node.is_replica) return fail("a replica cannot have slots");
    for (Slot slot = first; slot <= last; ++slot) {
      if (state_.owners[slot] != nullptr) return fail("slot {} is there twice", slot);
      state_.assign(slot, &node);
    }
    return {};
  }

  // "[5->-ID]" or "[5-<-ID]".
  Result<> read_transfer(Bytes word) {
    if (!word.ends_with(']')) return invalid("slot in transfer", word);
    Bytes rest = word.substr(1, word.size() - 2);
    const Slot slot = KEEL_TRY(to_slot(take_until(rest, "-")));
    const Bytes direction = take_until(rest, "-");
    if (direction != ">" && direction != "<") return invalid("slot in transfer", word);
    Node* const other = state_.nodes.find(KEEL_TRY(to_id(rest)));
    if (other == nullptr) return fail("node {} is not in the file", rest);
    (direction == ">" ? state_.migrating : state_.importing)[slot] = other;
    return {};
  }

  State& state_;
  int64_t now_;
  bool has_variables_ = false;
};

}  // namespace

Result<> read_nodes_file(State& state, Bytes text, int64_t now) {
  Reader reader(state, now);
  size_t line = 0;
  for (const auto pass : {&Reader::add_node, &Reader::relate_node}) {
    line = 0;
    for (Bytes rest = text; !rest.empty();) {
      ++line;
      const Words words = words_of(take_until(rest, "\n"));
      const Result<> read = words.empty() ? Result<>() : (reader.*pass)(words);
      if (!read) return fail("{}: {}", line, read.error().message);
    }
  }
  if (state.myself == nullptr) return fail("{}: no node is flagged 'myself'", line);
  if (!reader.has_variables()) return fail("{}: the file ends before its epochs", line);
  return {};
}

}  // namespace keel::cluster
