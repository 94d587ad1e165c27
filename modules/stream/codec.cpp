// Streams in snapshots. A record holds the nodes, the counters and then the groups, each with its
// pending entries and its consumers, which list the ids that they own.
#include "keel/codec.hpp"

#include <algorithm>

#include "commands.hpp"

namespace keel::stream {
namespace {

// Each form adds to the one before it.
enum Tag : uint8_t {
  kPlain = 15,
  kWithCounters = 19,  // the first id, the greatest removed one, entries added and entries read
  kWithActiveTimes = 21,
};

// An id is either two lengths or, where it was the key of a tree, these big-endian bytes.
using IdKey = std::array<char, 2 * sizeof(uint64_t)>;

IdKey key_of(Id id) {
  IdKey key;
  store(key.data(), __builtin_bswap64(id.time));
  store(key.data() + sizeof id.time, __builtin_bswap64(id.sequence));
  return key;
}

Id id_of(const IdKey& key) {
  return {__builtin_bswap64(load<uint64_t>(key.data())),
          __builtin_bswap64(load<uint64_t>(key.data() + sizeof(uint64_t)))};
}

void save_id(Id id, RecordWriter out) {
  out.length(id.time);
  out.length(id.sequence);
}

// The node's run follows its counts of entries that remain and of removed ones.
void save_node(const Node& node, RecordWriter out) {
  const IdKey key = key_of(node.base());
  out.string(Bytes(key.data(), key.size()));
  std::string bytes(node.record_size(), '\0');
  char* end = packed::Element(static_cast<int64_t>(node.size())).write(bytes.data());
  end = packed::Element(static_cast<int64_t>(node.removed())).write(end);
  const packed::Run run(Bytes(bytes.data(), put(end, node.run().bytes())));
  out.listpack(run, std::distance(run.begin(), run.end()));
}

void save_group(const Group& group, RecordWriter out) {
  save_id(group.cursor.last_id, out);
  out.length(static_cast<uint64_t>(group.cursor.entries_read));
  out.length(group.pending().size());
  for (const auto& [id, delivery] : group.pending()) {
    out.fixed(key_of(id));
    out.fixed(delivery.time);
    out.length(delivery.count);
  }
  out.length(group.consumers().size());
  for (const auto& [name, consumer] : group.consumers()) {
    out.string(name);
    out.fixed(consumer.seen_time);
    out.length(consumer.pending.size());
    for (const Id id : consumer.pending) out.fixed(key_of(id));
  }
}

class Loader {
 public:
  Loader(Log& log, uint32_t tag, RecordReader& in) : log_(log), tag_(tag), in_(in) {}

  Result<> load_all() {
    for (size_t left = KEEL_TRY(in_.count()); left > 0; --left) KEEL_TRY(load_node());
    KEEL_TRY(load_counters());
    for (size_t left = KEEL_TRY(in_.count()); left > 0; --left) KEEL_TRY(load_group());
    return {};
  }

 private:
  using Unowned = std::map<Id, Delivery>;

  // Redis lets its counts run past what its commands can show.
  static int64_t to_count(uint64_t stored) { return std::min<uint64_t>(stored, INT64_MAX); }

  Result<Id> read_id() {
    const uint64_t time = KEEL_TRY(in_.length());
    const uint64_t sequence = KEEL_TRY(in_.length());
    return Id{time, sequence};
  }

  Result<int64_t> read_time(int64_t earliest = 0) {
    const auto time = KEEL_TRY(in_.fixed<int64_t>());
    if (time < earliest) return fail("a stream's group has a negative time");
    return time;
  }

  Result<> load_node() {
    constexpr Bytes kDamaged = "a node of a stream is damaged";
    const Bytes key = KEEL_TRY(in_.string());
    if (key.size() != sizeof(IdKey)) return fail(kDamaged);
    const Id base = id_of(load<IdKey>(key.data()));

    const auto [run, count] = KEEL_TRY(in_.listpack());
    if (count < 2) return fail(kDamaged);
    packed::Iterator at = run.begin();
    const packed::Element size = *at++;
    const packed::Element removed = *at++;
    auto node = Node::parse(base, packed::Run(run.bytes().substr(run.offset_of(at))));
    if (!node || size != packed::Element(static_cast<int64_t>(node->size())) ||
        removed != packed::Element(static_cast<int64_t>(node->removed()))) {
      return fail(kDamaged);
    }
    if (!log_.entries.append(std::move(*node))) return fail("a stream's nodes are out of order");
    return {};
  }

  Result<> load_counters() {
    const uint64_t length = KEEL_TRY(in_.length());
    log_.last_id = KEEL_TRY(read_id());
    log_.entries_added = to_count(length);
    if (tag_ >= kWithCounters) {
      KEEL_TRY(read_id());  // the first id, which the entries tell too
      log_.max_removed_id = KEEL_TRY(read_id());
      log_.entries_added = to_count(KEEL_TRY(in_.length()));
    }
    const auto last = log_.entries.last();
    if (length != log_.entries.size() || std::cmp_less(log_.entries_added, length) ||
        (last && last->id() > log_.last_id)) {
      return fail("a stream's counters do not fit its entries");
    }
    return {};
  }

  Result<> load_group() {
    Group* group = log_.add_group(KEEL_TRY(in_.string()), {});
    if (group == nullptr) return fail("a stream has two groups of one name");
    Cursor& cursor = group->cursor;
    cursor.last_id = KEEL_TRY(read_id());
    if (tag_ < kWithCounters) {
      cursor.entries_read = log_.rank(cursor.last_id);
    } else if (const uint64_t read = KEEL_TRY(in_.length()); read != UINT64_MAX) {
      cursor.entries_read = to_count(read);
    }

    Unowned unowned;
    for (size_t left = KEEL_TRY(in_.count()); left > 0; --left) {
      const Id id = id_of(KEEL_TRY(in_.fixed<IdKey>()));
      const int64_t time = KEEL_TRY(read_time());
      const int64_t count = to_count(KEEL_TRY(in_.length()));
      if (!unowned.try_emplace(id, Delivery{.time = time, .count = count}).second) {
        return fail("a stream's entry is pending twice in one group");
      }
    }
    for (size_t left = KEEL_TRY(in_.count()); left > 0; --left) {
      KEEL_TRY(load_consumer(*group, unowned));
    }
    if (!unowned.empty()) return fail("a stream's pending entry has no consumer");
    return {};
  }

  Result<> load_consumer(Group& group, Unowned& unowned) {
    Consumer* consumer = group.add_consumer(KEEL_TRY(in_.string()), 0);
    if (consumer == nullptr) return fail("a stream's group has two consumers of one name");
    consumer->seen_time = KEEL_TRY(read_time());
    consumer->active_time =
        tag_ >= kWithActiveTimes ? KEEL_TRY(read_time(kUnknown)) : consumer->seen_time;
    for (size_t left = KEEL_TRY(in_.count()); left > 0; --left) {
      const auto pending = unowned.extract(id_of(KEEL_TRY(in_.fixed<IdKey>())));
      if (!pending) return fail("a stream's consumer has an entry that is not pending for it");
      pending.mapped().owner = consumer;
      group.assign(pending.key(), pending.mapped());
    }
    return {};
  }

  Log& log_;
  uint32_t tag_;
  RecordReader& in_;
};

struct StreamCodec {
  using Type = Stream;
  static constexpr std::array<uint8_t, 3> kTags{kPlain, kWithCounters, kWithActiveTimes};

  // The newest form that Redis 7.0 loads.
  static uint8_t tag_for(const Stream& /*stream*/) { return kWithCounters; }

  static void save(const Stream& stream, RecordWriter out) {
    const Log& log = stream.log();
    out.length(log.entries.nodes().size());
    for (const auto& [base, node] : log.entries.nodes()) save_node(node, out);
    out.length(log.entries.size());
    for (const Id id : {log.last_id, log.first_id(), log.max_removed_id}) save_id(id, out);
    out.length(log.entries_added);
    out.length(log.groups.size());
    for (const auto& [name, group] : log.groups) {
      out.string(name);
      save_group(group, out);
    }
  }

  static Result<> load(Stream& stream, uint32_t tag, int64_t deadline, RecordReader& in) {
    stream.initialize(deadline);
    return Loader(stream.log(), tag, in).load_all();
  }
};

}  // namespace

const keel_codec& codec() { return kCodecOf<StreamCodec>; }

}  // namespace keel::stream
