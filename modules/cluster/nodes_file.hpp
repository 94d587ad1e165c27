// nodes.conf on the disk. It is locked while the server runs: two nodes that shared it would have
// one id.
#pragma once

#include "keel/data_file.hpp"
#include "state.hpp"

namespace keel::cluster {

class NodesFile {
 public:
  // Locks the file, and fills a new state from it unless it is missing or empty.
  Result<> load(std::string path, State& state, int64_t now);

  // Replaces it in one step, and waits for the disk.
  Result<> save(const State& state) const;

 private:
  std::string path_;
  NameLock lock_;
};

}  // namespace keel::cluster
