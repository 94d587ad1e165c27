// BCAST mode. The keys that change in a turn of the loop are gathered by prefix, and sent together
// at its end.
#pragma once

#include <map>
#include <vector>

#include "keel/containers/name_map.hpp"
#include "tracker.hpp"

namespace keel::tracking {

class Broadcasts {
 public:
  void join(Tracker& tracker, Bytes prefix);
  void leave_all(Tracker& tracker);

  // Takes one look-up for each length of prefix in use, however many prefixes there are.
  void note(Bytes key, uint64_t writer);
  void send();

  size_t prefixes() const { return groups_.size(); }

 private:
  struct Group {
    std::set<Tracker*> trackers;  // never empty

    // Each key with the client that changed it, or kNobody unless that was always the same one.
    std::map<std::string, uint64_t, std::less<>> changes;
  };
  using Groups = NameMap<Group>;

  static void send(const Group& group);

  Groups groups_;
  std::map<size_t, size_t> groups_by_length_;  // how many
  std::set<Group*> changed_;
};

}  // namespace keel::tracking
