// The kernel as a library, which the test harness drives. Unlike the module ABI this is C++, and
// only for a harness of the same release.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel {

class [[gnu::visibility("default")]] EmbeddedServer {
 public:
  using Pairs = std::vector<std::pair<std::string, std::string>>;

  // `modules` are names and paths, with an empty path for an installed module. The server's clock
  // stands still. A process has one server at a time.
  static Result<std::unique_ptr<EmbeddedServer>> start(const Pairs& modules, const Pairs& settings);

  virtual ~EmbeddedServer() = default;

  // Returns the client's end of a new connection.
  virtual Result<Descriptor> connect() = 0;

  // One turn of the loop, without waiting. Returns whether another would have more to do at once.
  virtual bool turn() = 0;

  virtual int64_t now() const = 0;
  virtual void advance_clock(int64_t milliseconds) = 0;

  // Starts collecting the stream of effects, and returns what came since the last call.
  virtual std::string take_effects() = 0;

  // The same for the events of changes to keys, each as "name key".
  virtual std::vector<std::string> take_events() = 0;
};

}  // namespace keel
