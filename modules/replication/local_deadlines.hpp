// Expires the keys that a writable replica's own clients have written. The primary knows nothing of
// those, so no delete would ever come for them.
#pragma once

#include <map>
#include <set>
#include <string>

#include "keel/hooks.hpp"
#include "keel/loop.hpp"
#include "keel/module.hpp"

namespace keel::replication {

class LocalDeadlines {
 public:
  LocalDeadlines();

  void describe(Manifest& manifest) { manifest.add(listener_); }

  // Whether this is a replica that takes writes.
  void set_writable(bool is_writable);

  // A bounded slice of the work; more follow soon if that was not all.
  void expire_due();

  size_t size() const { return deadlines_.size(); }

 private:
  using Name = std::pair<int, std::string>;  // a database and a key

  void note(const keel_key_event& event);
  void add(const Name& name, int64_t deadline);
  void remove(const Name& name);
  void swap(int first, int second);

  bool is_writable_ = false;
  std::map<Name, int64_t> deadlines_;
  std::set<std::pair<int64_t, const Name*>> by_time_;
  KeyListener listener_;
  Timer next_slice_{[this] { expire_due(); }};
};

}  // namespace keel::replication
