// SLOWLOG: the latest commands that took long, with their arguments cut short.
#pragma once

#include <deque>
#include <string>

#include "keel/module.hpp"
#include "keel/owned_args.hpp"
#include "keel/setting.hpp"

namespace keel::diagnostics {

class SlowLog {
 public:
  void describe(Manifest& manifest);

  // The call has run, and its secrets are redacted.
  void consider(const keel_call& call, uint64_t microseconds) {
    // A threshold of -1 becomes one that nothing reaches.
    if (microseconds >= static_cast<uint64_t>(*threshold_)) [[unlikely]]
      add(call, microseconds);
  }

 private:
  struct Entry {
    uint64_t id;
    int64_t unix_seconds;
    uint64_t microseconds;
    OwnedArgs args;
    std::string address;
    std::string client_name;
  };

  void add(const keel_call& call, uint64_t microseconds);
  void trim();

  Result<> get(Call& call) const;
  Result<> length(Call& call) const { return call.reply(entries_.size()); }
  Result<> reset(Call& call);

  std::deque<Entry> entries_;  // the newest first
  uint64_t next_id_ = 0;

  NumberSetting threshold_{
      {.name = "slowlog-log-slower-than",
       .initial = "10000",
       .summary = "The microseconds from which a command enters the slow log; -1 for never.",
       .minimum = -1}};
  NumberSetting capacity_{{.name = "slowlog-max-len",
                           .initial = "128",
                           .summary = "How many entries the slow log keeps.",
                           .apply = [this]() -> Result<> {
                             trim();
                             return {};
                           }}};
};

}  // namespace keel::diagnostics
