// Keeps the memory of all clients together within maxmemory-clients, by closing the largest.
//
// Nothing tells a module when a buffer grows, so the clients are surveyed: as soon as the server
// has allocated enough for the limit to be in reach, and besides at a fixed cost for each turn.
#pragma once

#include <string>

#include "keel/hooks.hpp"
#include "keel/module.hpp"
#include "transient_memory.hpp"

namespace keel::eviction {

// A value of maxmemory-clients.
struct Allowance {
  size_t amount = 0;
  bool is_percentage = false;  // of maxmemory

  static Result<Allowance> parse(Bytes text);
  std::string text() const;

  // 0 for no limit.
  size_t bytes(size_t maxmemory) const;
};

class ClientLimit {
 public:
  // `allocated` counts the bytes in use, and does not fall when keys are evicted.
  ClientLimit(std::function<uint64_t()> allocated, TransientMemory& transient)
      : allocated_(std::move(allocated)), transient_(transient) {}

  void describe(Manifest& manifest) { manifest.add(info_); }

  // A limit of 0 is none.
  void configure(size_t limit);

  void check() {
    if (limit_ != 0 && allocated_() >= alarm_) survey();
  }
  void end_turn();
  void survey();

 private:
  size_t evict_largest(size_t wanted);
  void evict(keel_client* client, size_t bytes);

  std::function<uint64_t()> allocated_;
  TransientMemory& transient_;
  size_t limit_ = 0;
  uint64_t alarm_ = 0;        // the value of `allocated` at which the limit may have been reached
  size_t turns_to_wait_ = 0;  // until the next survey
  uint64_t evicted_clients_ = 0;

  InfoSource info_{{.section = "Stats",
                    .write = [this](Fields to) { to.set("evicted_clients", evicted_clients_); },
                    .reset = [this] { evicted_clients_ = 0; }}};
};

}  // namespace keel::eviction
