// The commands that tell what a Sentinel knows, and its part of INFO.
#pragma once

#include "driver.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::sentinel {

// The group that argument 2 names.
Result<Group*> named_group(State& state, const Call& call);

class Queries {
 public:
  explicit Queries(Driver& driver) : state_(driver.state), scripts_(driver.scripts) {}

  void describe(Manifest& manifest);

 private:
  Result<> masters(Call& call) const;
  Result<> master(Call& call) const;
  Result<> replicas(Call& call) const;
  Result<> sentinels(Call& call) const;
  Result<> address(Call& call) const;
  Result<> check_quorum(Call& call) const;
  Result<> info_cache(Call& call) const;
  Result<> pending_scripts(Call& call) const;
  Result<> my_id(Call& call) const;
  Result<> role(Call& call) const;
  void write_info(Fields fields) const;

  State& state_;
  const Scripts& scripts_;
  InfoSource mode_{
      {.section = "Server", .write = [](Fields fields) { fields.set("redis_mode", "sentinel"); }}};
  InfoSource info_{{.section = "Sentinel", .write = [this](Fields fields) { write_info(fields); }}};
};

}  // namespace keel::sentinel
