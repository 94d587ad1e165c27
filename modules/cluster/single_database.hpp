// A cluster has only database 0. These gates refuse the commands that would reach another.
#pragma once

#include "keel/hooks.hpp"
#include "services.hpp"

namespace keel::cluster {

class SingleDatabase {
 public:
  explicit SingleDatabase(const Services& services);

  void describe(Manifest& manifest) { manifest.add(select_, move_, swap_, copy_); }

  void start() const {
    for (const Gate* gate : {&select_, &move_, &swap_, &copy_}) gate->arm();
  }

 private:
  Gate select_;
  Gate move_;
  Gate swap_;
  Gate copy_;
};

}  // namespace keel::cluster
