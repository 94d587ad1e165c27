// Which commands the role, the link and the settings let in. A gate is armed only while it would
// refuse.
#pragma once

#include "keel/write_stop.hpp"
#include "local_deadlines.hpp"
#include "primary_link.hpp"

namespace keel::replication {

class Guards {
 public:
  Guards(const Settings& settings, const Replicas& replicas, const PrimaryLink& link,
         LocalDeadlines& local_deadlines);

  void describe(Manifest& manifest) { manifest.add(write_stop_.gate(), stale_); }

  // To be called when the role, the link, the replicas or the settings may have changed.
  void refresh();

 private:
  const Settings& settings_;
  const Replicas& replicas_;
  const PrimaryLink& link_;
  LocalDeadlines& local_deadlines_;
  WriteStop write_stop_;
  Gate stale_;
};

}  // namespace keel::replication
