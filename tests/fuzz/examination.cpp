#include "examination.hpp"

#include <algorithm>
#include <set>

namespace keel::fuzz {
namespace {

// Of the elements that are looked up one by one.
constexpr size_t kMostProbes = 6;

constexpr const char* kNew =
    "a new element, which is too long for a collection that is packed.....";

Response reversed(Response list) {
  std::ranges::reverse(list.elements);
  return list;
}

Texts texts_of(const Response& list) {
  Texts texts;
  for (const Response& element : list.elements) texts.push_back(element.text);
  return texts;
}

std::vector<size_t> probes(const Response& list) {
  std::vector<size_t> places;
  for (size_t at = 0; at < list.size(); at += 1 + list.size() / kMostProbes) places.push_back(at);
  return places;
}

class Examination {
 public:
  Examination(Client& client, std::string key) : client_(client), key_(std::move(key)) {}

  void run() {
    const std::string type = ask("TYPE").text;
    if (type == "none") return;
    check_copies();
    if (type == "string") return check_string();
    if (type == "stream") return check_stream();
    type == "list"   ? check_list()
    : type == "set"  ? check_set()
    : type == "hash" ? check_hash()
                     : check_sorted_set();
    require_equal(ask("EXISTS"), 0, "a collection goes with its last element");
  }

 private:
  Response ask(const char* command, Texts arguments = {}) {
    arguments.insert(arguments.begin(), {command, key_});
    return client_.run(arguments);
  }

  void check_copies() {
    const std::string copy = key_ + " copied";
    const std::string restored = key_ + " restored";
    ask("PERSIST");
    ask("COPY", {copy, "REPLACE"});
    client_.run({"RESTORE", restored, "0", ask("DUMP").text, "REPLACE"});
    const Response digests = client_.run({"DEBUG", "DIGEST-VALUE", key_, copy, restored});
    require_equal(digests[0], digests[1], "a copy is the same");
    require_equal(digests[0], digests[2], "what DUMP gives is restored the same");
    client_.run({"DEL", copy, restored});
  }

  void check_members(const Response& members, const char* counter) {
    require_equal(ask(counter), members.size(), "the count is that of the members");
    const Texts texts = texts_of(members);
    require(std::set(texts.begin(), texts.end()).size() == texts.size(),
            "no member is there twice");
  }

  void check_removal(const char* command, const Response& members) {
    require_equal(ask(command, texts_of(members)), members.size(), "each member can be removed");
  }

  void check_string() {
    const std::string text = ask("GET").text;
    require_equal(ask("APPEND", {"x"}), text.size() + 1, "a string grows by what is appended");
    require_equal(ask("GETDEL"), text + "x", "a string keeps its bytes as it grows");
  }

  void check_list() {
    Response all = ask("LRANGE", {"0", "-1"});
    require(all.size() > 0, "a list is not empty");
    require_equal(ask("LLEN"), all.size(), "the length is that of the elements");
    for (const size_t at : probes(all)) {
      require_equal(ask("LINDEX", {std::to_string(at)}), all[at], "an element is at its index");
      require(ask("LPOS", {all[at].text}).integer() <= static_cast<int64_t>(at), "and is found");
    }
    const size_t middle = all.size() / 2;
    ask("LSET", {std::to_string(middle), kNew});
    all.elements[middle] = kNew;
    require_equal(ask("RPOP", {std::to_string(all.size())}), reversed(all),
                  "a list is the same from its other end");
  }

  void check_set() {
    const Response members = ask("SMEMBERS");
    require(members.size() > 0, "a set is not empty");
    check_members(members, "SCARD");
    for (const size_t at : probes(members)) {
      require_equal(ask("SADD", {members[at].text}), 0, "a member is found");
    }
    ask("SADD", {"-9223372036854775808", kNew});
    check_removal("SREM", ask("SMEMBERS"));
  }

  // Fields that are past their deadlines are not shown.
  void check_hash() {
    const Response names = ask("HKEYS");
    check_members(names, "HLEN");
    if (names.size() > 0) {
      require_equal(ask("HMGET", texts_of(names)), ask("HVALS"), "each field has its value");
      ask("HPEXPIRE", {"1000", "FIELDS", "1", names[0].text});
    }
    ask("HSET", {kNew, "1"});
    check_removal("HDEL", ask("HKEYS"));
  }

  void check_sorted_set() {
    const Response members = ask("ZRANGE", {"0", "-1"});
    require(members.size() > 0, "a sorted set is not empty");
    check_members(members, "ZCARD");
    require_equal(ask("ZREVRANGEBYSCORE", {"+inf", "-inf"}), reversed(members),
                  "ranks and scores give one order");
    for (const size_t at : probes(members)) {
      require_equal(ask("ZRANK", {members[at].text}), at, "a member is at its rank");
    }
    ask("ZADD", {"0", members[0].text, "1", kNew});
    check_removal("ZREM", ask("ZRANGE", {"0", "-1"}));
  }

  void check_stream() {
    const Response entries = ask("XRANGE", {"-", "+"});
    require_equal(ask("XLEN"), entries.size(), "the length is that of the entries");
    require_equal(ask("XREVRANGE", {"+", "-"}), reversed(entries),
                  "a stream is the same from its other end");
    for (const size_t at : probes(entries)) {
      const std::string& id = entries[at][0].text;
      require_equal(ask("XRANGE", {id, id}), List(entries[at]), "an entry is found by its id");
    }
    client_.run({"XINFO", "STREAM", key_, "FULL"});
    const Response groups = client_.run({"XINFO", "GROUPS", key_});
    for (const size_t at : probes(groups)) check_group(groups[at]);

    // The stream may have used up its ids.
    const bool has_grown = !client_.ask({"XADD", key_, "*", "a", "b"}).is_error();
    if (entries.size() > 0) {
      require_equal(ask("XDEL", {entries[entries.size() / 2][0].text}), 1, "an entry can go");
    }
    check_copies();
    require_equal(ask("XTRIM", {"MAXLEN", "0"}),
                  std::max<size_t>(entries.size(), 1) - 1 + has_grown, "all entries can go");
    check_copies();
  }

  void check_group(const Response& group) {
    const std::string name = group.field("name").text;
    const Response pending = ask("XPENDING", {name, "-", "+", "100000"});
    require_equal(group.field("pending"), pending.size(), "the count is that of pending entries");
    int64_t owned = 0;
    for (const Response& consumer : client_.run({"XINFO", "CONSUMERS", key_, name}).elements) {
      owned += consumer.field("pending").integer();
    }
    require_equal(owned, pending.size(), "each pending entry has one consumer");
    client_.run({"XREADGROUP", "GROUP", name, "1", "STREAMS", key_, key_, "0", ">"});
    ask("XAUTOCLAIM", {name, "2", "0", "0"});
    client_.run({"XGROUP", "DELCONSUMER", key_, name, "1"});
  }

  Client& client_;
  std::string key_;
};

}  // namespace

void examine_value(Client& client, const std::string& key) { Examination(client, key).run(); }

}  // namespace keel::fuzz
