// What a node of a cluster reads: its file, and the bus. Whatever they say, its state stays in
// order, it sends only what others can read, and it can start again from the file that it writes.
#include <algorithm>

#include "cluster/machine.hpp"
#include "cluster/nodes_text.hpp"
#include "cluster/wire.hpp"
#include "target.hpp"

namespace keel::fuzz {
namespace {

using namespace cluster;

// Nothing here has a socket, so no address is ever dialed.
constexpr const char* kIp = "127.0.0.1";

Id id_of(char digit) { return *Id::parse(std::string(Id::kSize, digit)); }

// Three primaries, of which the first has two replicas.
std::string nodes_file(bool is_replica) {
  return fmt::format(
      "{0} {5}:1@11,one,nodename=first,tls-port=21,shard-id={0} {6}master - 0 0 1 connected "
      "0-7{8}\n"
      "{1} {5}:2@12,,tls-port=0,shard-id={1} master - 0 0 2 connected 8-15 20\n"
      "{2} ::1:3@13 master,fail - 0 0 3 disconnected 16-19\n"
      "{3} {5}:4@14,,shard-id={0} {7}slave {0} 0 0 1 connected\n"
      "{4} {5}:5@15,,shard-id={0} slave,nofailover {0} 0 0 1 connected\n"
      "vars currentEpoch 3 lastVoteEpoch 2\n",
      id_of('a').text(), id_of('b').text(), id_of('c').text(), id_of('d').text(), id_of('e').text(),
      kIp, is_replica ? "" : "myself,", is_replica ? "myself," : "",
      is_replica ? "" : fmt::format(" [7->-{0}] [8-<-{0}]", id_of('b').text()));
}

std::string lasting_facts(const Node& node) {
  // Without a port for the bus it counts as having no address.
  const auto [ip, port, other_port, bus_port] =
      node.address.bus_port != 0 ? node.address : Address();
  return fmt::format("{} follows {} at {}:{}:{}@{} as {} {}", node.id.text(),
                     node.leader().id.text(), ip, port, other_port, bus_port, node.hostname,
                     node.nickname);
}

// The state machine, with a driver for which every dial succeeds.
class Member {
 public:
  Result<> start(Bytes file) {
    state_.policy.node_timeout = 1000;
    state_.policy.requires_full_coverage = false;
    KEEL_TRY(read_nodes_file(state_, file, now_));
    run(on_start);
    return {};
  }

  void wait(int64_t milliseconds) {
    now_ += milliseconds;
    state_.circumstances.primary_heard_at = now_;
    run(on_tick);
  }

  // Over the link of this number if it is open, and else over a new one.
  void receive(LinkId link, const Message& message) {
    run([&](Step& step) {
      on_message(step, state_.links.contains(link) ? link : on_accepted(step, kIp, kIp), message);
    });
  }

  void check() const {
    for (const Node* node : state_.nodes) check_node(*node);
    for (const auto& [id, link] : state_.links) {
      require(link.node == nullptr ||
                  (link.is_inbound ? link.node->inbound : link.node->outbound) == id,
              "a link's node knows of it");
    }
    State next;
    required(read_nodes_file(next, write_nodes_file(state_), now_), "its own file can be read");
    require(next.me().id == state_.me().id && next.last_vote_epoch == state_.last_vote_epoch &&
                next.current_epoch == state_.current_epoch,
            "the file keeps the node's identity and promises");
    for (const Node* node : state_.nodes) {
      if (node->is_in_handshake) continue;
      const Node* saved = next.nodes.find(node->id);
      require(saved != nullptr, "the file keeps each node");
      require(saved->slots == node->slots, "the file keeps a node's slots");
      require_same(lasting_facts(*saved), lasting_facts(*node), "the file keeps what a node is");
    }
  }

 private:
  template <class Decide>
  void run(Decide decide) {
    Step step{state_, now_};
    decide(step);
    // An action may add others.
    for (size_t done = 0; done < step.actions.size(); ++done) {
      if (const auto* send = std::get_if<action::Send>(&step.actions[done])) {
        require(required(decode(*send->packet), "what is sent can be read").has_value(),
                "what is sent is of a known kind");
      } else if (const auto* dial = std::get_if<action::Dial>(&step.actions[done])) {
        if (state_.links.contains(dial->link)) on_connected(step, dial->link);
      }
    }
  }

  void check_node(const Node& node) const {
    size_t count = 0;
    node.slots.for_each([&](Slot slot) { count += state_.owners[slot] == &node ? 1 : kSlotCount; });
    require(count == node.slot_count, "a node's slots are those that it owns");
    require(node.is_primary() ? node.primary == nullptr : count == 0 && node.primary != &node,
            "a node is either a primary or the replica of another");
    require(node.primary == nullptr || std::ranges::count(node.primary->replicas, &node) == 1,
            "a primary knows each of its replicas once");
    for (const Node* replica : node.replicas) require(replica->primary == &node, "and no others");
    for (const LinkId link : {node.inbound, node.outbound}) {
      require(link == 0 || state_.links.contains(link), "a node's links are open");
    }
  }

  State state_;
  int64_t now_ = 0;
};

class NodesTarget final : public Target {
  Texts seeds() override { return {nodes_file(false), nodes_file(true)}; }

  Texts dictionary() override {
    Texts words{"noflags", ",tcp-port=1", "16383", "65535", std::to_string(kGreatestEpoch)};
    for (const auto& [bit, word] : kFlagWords) words.push_back(fmt::format(",{}", word));
    for (const char digit : Bytes("abcdef")) words.emplace_back(id_of(digit).text());
    return words;
  }

  bool check(Bytes input) override {
    Member member;
    if (!member.start(input)) return false;
    member.check();
    for (int tick = 0; tick < 6; ++tick) member.wait(500);
    member.check();
    return true;
  }
};

// An input is a byte that picks the node's role, and then abridged messages: sets of slots would
// be most of the bytes, so only their start is there. The place of a message's size holds the link
// that it comes over, and the ticks to wait after it.
class BusTarget final : public Target {
  static constexpr size_t kKeptSlotBytes = 4;
  static constexpr size_t kGapSize = sizeof(SlotSet) - kKeptSlotBytes;
  static constexpr size_t kGapStart = offsetof(wire::Header, slots) + kKeptSlotBytes;
  static constexpr size_t kLink = offsetof(wire::Preamble, size);
  static constexpr size_t kTicks = kLink + 1;

  static std::string abridged(Kind kind, char sender, const Body& body = {}) {
    Header header{.kind = kind, .sender = id_of(sender), .address = {"", 2, 0, 12}};
    header.current_epoch = header.config_epoch = 4;
    if (sender == 'e') header.primary = id_of('a');
    header.slots.add(1);
    std::string bytes = encode(header, body).erase(kGapStart, kGapSize);
    if (kind == Kind::kUpdate) bytes.resize(bytes.size() - kGapSize);
    bytes[kLink] = static_cast<char>(kind == Kind::kPong ? sender - 'a' : 0);
    bytes[kTicks] = 1;
    return bytes;
  }

  static std::string unabridged(Bytes part) {
    std::string bytes(part);
    bytes.insert(kGapStart, kGapSize, '\0');
    if (load<wire::Preamble>(part.data()).kind == static_cast<uint16_t>(Kind::kUpdate)) {
      bytes.append(kGapSize, '\0');
    }
    store(&bytes[kLink], wire::U32(bytes.size()));
    return bytes;
  }

  static std::optional<Message> check_decoding(Bytes bytes) {
    std::optional<Message> message = decode(bytes).value_or(std::nullopt);
    if (!message) return std::nullopt;
    const std::string encoded = encode(message->header, message->body);
    const Message again = required(decode(encoded), "a message can be passed on").value();
    require_same(encode(again.header, again.body), encoded, "a message comes back the same");
    return message;
  }

  Texts seeds() override {
    const Heartbeat heartbeat{{{id_of('a'), {kIp, 1, 0, 11}, flag::kFailed, 1, 2},
                               {id_of('f'), {kIp, 6, 0, 16}, flag::kPrimary, 0, 0}},
                              "host",
                              "name",
                              id_of('b'),
                              {{id_of('c'), 60}}};
    SlotSet slots;
    slots.add(2);
    const Texts messages{abridged(Kind::kPing, 'b', heartbeat),
                         abridged(Kind::kPong, 'b', Heartbeat{}),
                         abridged(Kind::kPing, 'e', Heartbeat{}),
                         abridged(Kind::kMeet, 'f', Heartbeat{}),
                         abridged(Kind::kFail, 'b', Obituary{id_of('a')}),
                         abridged(Kind::kUpdate, 'b', Claim{id_of('e'), 9, slots}),
                         abridged(Kind::kPublish, 'b', Publication{"channel", "text"}),
                         abridged(Kind::kVoteRequest, 'e'),
                         abridged(Kind::kVote, 'b'),
                         abridged(Kind::kHandoverRequest, 'e')};
    Texts seeds;
    for (std::string all : {"0", "1"}) {
      for (const std::string& message : messages) {
        seeds.push_back(all.front() + message);
        all += message;
      }
      seeds.push_back(all);
    }
    return seeds;
  }

  Texts dictionary() override {
    Texts words;
    for (const char digit : Bytes("abcdef")) words.emplace_back(id_of(digit).text());
    return words;
  }

  bool check(Bytes input) override {
    if (input.empty()) return false;
    check_decoding(input.substr(1));
    Member member;
    required(member.start(nodes_file(input[0] % 2 != 0)), "the node starts");
    member.wait(0);
    bool is_taken = true;
    for (Bytes rest = input.substr(1); rest.size() >= kGapStart;) {
      const Bytes part = rest.substr(0, rest.find(wire::kSignature, kGapStart));
      rest.remove_prefix(part.size());
      const std::string bytes = unabridged(part);
      const std::optional<Message> message = check_decoding(bytes);
      is_taken = is_taken && message;
      if (message) member.receive(part[kLink] & 0x1f, *message);
      for (int ticks = part[kTicks] & 7; ticks > 0; --ticks) member.wait(400);
    }
    member.check();
    return is_taken;
  }
};

}  // namespace

std::unique_ptr<Target> make_bus_target() { return std::make_unique<BusTarget>(); }
std::unique_ptr<Target> make_nodes_target() { return std::make_unique<NodesTarget>(); }

}  // namespace keel::fuzz
