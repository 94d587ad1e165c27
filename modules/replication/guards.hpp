// The commands that replication refuses. Each gate is armed only while it would refuse.
#pragma once

#include "keel/write_stop.hpp"
#include "primary_link.hpp"

namespace keel::replication {

class Guards {
 public:
  Guards(const Settings& settings, const Replicas& replicas, const PrimaryLink& link);

  void describe(Manifest& manifest) { manifest.add(write_stop_.gate(), stale_); }

  // To be called when the role, the link, the replicas or the settings may have changed.
  void refresh();

 private:
  const Settings& settings_;
  const Replicas& replicas_;
  const PrimaryLink& link_;
  WriteStop write_stop_;
  Gate stale_;
};

}  // namespace keel::replication
