// Chooses the keys to evict. No list keeps the keys in order: each choice looks at a few more of
// them, and a small pool remembers the best candidates that earlier choices have seen.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stamps.hpp"

namespace keel::eviction {

// The name of a key that exists.
struct Victim {
  int db;
  std::string name;

  Key open() const { return {db, name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH}; }
};

class Victims {
 public:
  explicit Victims(const Stamps& stamps) : stamps_(stamps) {}

  void describe(Manifest& manifest) { manifest.add(samples_); }

  void follow(const Policy& policy);

  // Learns how the keys are spread over the databases. Call it before a series of `next`.
  void take_census();

  // The key that should go, or nothing if the policy allows none.
  std::optional<Victim> next();

 private:
  struct Candidate {
    Victim victim;
    int64_t rank;
    int64_t deadline;
    uint32_t stamp;
  };

  size_t eligible_keys(int db) const;
  std::optional<int> pick_database();
  keel_key sample(int db) const;
  void look_for_candidates(int db);
  void consider(const keel_key& key, int64_t now);
  std::optional<Victim> take_best();

  const Stamps& stamps_;
  Policy policy_;
  std::vector<size_t> census_;     // by database: the eligible keys in it and in those before it
  std::vector<uint64_t> cursors_;  // by database
  std::vector<Candidate> pool_;    // the best one last

  NumberSetting samples_{{.name = "maxmemory-samples",
                          .initial = "5",
                          .summary = "How many keys are looked at for each one that is evicted.",
                          .minimum = 1,
                          .maximum = INT32_MAX}};
};

}  // namespace keel::eviction
