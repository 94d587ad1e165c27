// Puts a snapshot that has arrived whole in the place of all the data.
#pragma once

#include "context.hpp"
#include "keel/connection.hpp"
#include "keel/data_file.hpp"
#include "keel/loading_state.hpp"

namespace keel::replication {

// Whether there is a key, or anything else that a snapshot would hold.
bool holds_data();

class Installer {
 public:
  explicit Installer(const Settings& settings) : settings_(settings) {}

  void describe(Manifest& manifest) { manifest.add(loading_.info()); }

  // Both serve clients meanwhile, with -LOADING, and show `primary` that this server is alive.

  // Fails if the snapshot could not be loaded, and changes nothing. It does not look if there is no
  // data to lose.
  Result<> check(MappedFile& snapshot, Connection& primary);

  // Returns the snapshot's properties. After a failure the server is empty.
  Result<Properties> install(MappedFile& snapshot, Connection& primary);

 private:
  Result<Properties> read(MappedFile& snapshot, Connection& primary, bool rehearses);

  const Settings& settings_;
  Loading loading_;
};

}  // namespace keel::replication
