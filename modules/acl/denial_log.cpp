#include "denial_log.hpp"

namespace keel::acl {
namespace {

// An event joins a like one that is among the newest entries and is not older than this.
constexpr size_t kEntriesCompared = 10;
constexpr int64_t kMillisecondsApart = 60'000;

// Anyone can have a name put in the log, even without logging in.
constexpr size_t kLongestName = 1024;

struct ReasonNames {
  Bytes in_log;
  Bytes in_info;
};

// By Reason.
constexpr auto kReasons = std::to_array<ReasonNames>({{"auth", "acl_access_denied_auth"},
                                                      {"command", "acl_access_denied_cmd"},
                                                      {"key", "acl_access_denied_key"},
                                                      {"channel", "acl_access_denied_channel"}});

// A client's line in CLIENT LIST.
struct ClientLine : keel_fields {
  explicit ClientLine(const keel_client* client) : keel_fields{add} {
    api.clients->describe(client, this);
  }

  static void add(keel_fields* fields, keel_bytes name, keel_bytes value) {
    ClientLine& self = *static_cast<ClientLine*>(fields);
    append_words(self.text, fmt::format("{}={}", from_abi(name), from_abi(value)));
    if (from_abi(name) == "multi") self.is_in_transaction = from_abi(value) != "-1";
  }

  std::string text;
  bool is_in_transaction = false;
};

}  // namespace

void DenialLog::add(const Call& call, Reason reason, Bytes object, Bytes user) {
  ++totals_[static_cast<size_t>(reason)];
  ClientLine client(call.client());
  Bytes context = client.is_in_transaction ? "multi" : "toplevel";
  if (call.abi()->origin == KEEL_FROM_PROGRAM) context = "lua";

  Entry entry = take_entry_for({reason, context, std::string(object.substr(0, kLongestName)),
                                std::string(user.substr(0, kLongestName))},
                               call.now());
  entry.updated_at = call.now();
  entry.client = std::move(client.text);
  ++entry.count;
  entries_.push_front(std::move(entry));
  trim();
}

DenialLog::Entry DenialLog::take_entry_for(Event event, int64_t now) {
  const auto end =
      entries_.begin() + static_cast<ptrdiff_t>(std::min(entries_.size(), kEntriesCompared));
  const auto like = std::find_if(entries_.begin(), end, [&](const Entry& entry) {
    return entry.event == event && now - entry.updated_at <= kMillisecondsApart;
  });
  if (like == end) return {.event = std::move(event), .id = next_id_++, .created_at = now};
  Entry entry = std::move(*like);
  entries_.erase(like);
  return entry;
}

void DenialLog::trim() {
  while (std::cmp_greater(entries_.size(), *most_entries_)) entries_.pop_back();
}

void DenialLog::write(const Call& call, size_t count) const {
  const Reply out = call.out();
  count = std::min(count, entries_.size());
  out.array(count);
  for (size_t i = 0; i < count; ++i) {
    const Entry& entry = entries_[i];
    out.map(10);
    out.field("count", entry.count);
    out.field("reason", kReasons[static_cast<size_t>(entry.event.reason)].in_log);
    out.field("context", entry.event.context);
    out.field("object", entry.event.object);
    out.field("username", entry.event.user);
    out.field("age-seconds", static_cast<double>(call.now() - entry.updated_at) / 1000);
    out.field("client-info", entry.client);
    out.field("entry-id", entry.id);
    out.field("timestamp-created", entry.created_at);
    out.field("timestamp-last-updated", entry.updated_at);
  }
}

void DenialLog::write_info(Fields fields) const {
  for (size_t i = 0; i < kReasons.size(); ++i) fields.set(kReasons[i].in_info, totals_[i]);
}

}  // namespace keel::acl
