// ACL LOG and the counters of INFO: what was lately denied, with like events counted as one.
#pragma once

#include <deque>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "selector.hpp"

namespace keel::acl {

class DenialLog {
 public:
  void describe(Manifest& manifest) { manifest.add(most_entries_, info_); }

  void add(const Call& call, Reason reason, Bytes object, Bytes user);
  void clear() { entries_.clear(); }

  // Writes the newest `count` entries.
  void write(const Call& call, size_t count) const;

 private:
  struct Event {
    Reason reason;
    Bytes context;
    std::string object;
    std::string user;

    bool operator==(const Event&) const = default;
  };

  struct Entry {
    Event event;
    uint64_t id;
    int64_t created_at;
    int64_t updated_at = 0;
    uint64_t count = 0;
    std::string client = {};
  };

  Entry take_entry_for(Event event, int64_t now);
  void trim();
  void write_info(Fields fields) const;

  std::deque<Entry> entries_;  // the newest first
  uint64_t next_id_ = 0;
  std::array<uint64_t, 4> totals_{};  // by Reason

  NumberSetting most_entries_{{.name = "acllog-max-len",
                               .initial = "128",
                               .summary = "How many entries ACL LOG keeps.",
                               .apply = [this] {
                                 trim();
                                 return Result<>();
                               }}};
  InfoSource info_{{.section = "Stats",
                    .write = [this](Fields fields) { write_info(fields); },
                    .reset = [this] { totals_ = {}; }}};
};

}  // namespace keel::acl
