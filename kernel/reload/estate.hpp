// What a module leaves to its successor besides its keys: the values of its settings, its snapshot
// sections, and what it hands over itself (abi/reloading.h).
#pragma once

#include <map>

#include "config/settings.hpp"
#include "loader/module.hpp"
#include "reload/record.hpp"

namespace keel::kernel {

class Estate {
 public:
  Estate(const Module& module, const Settings& settings, const Configuration& configuration);

  // The values of those settings that the successor has too. It is registered.
  std::vector<Assignment> settings_for(const Module& successor, const Settings& settings) const;

  keel_record_reader* handed_over() { return handed_over_.reader(); }

  // The successor has started.
  Result<> restore_sections(const Module& successor);

  // Whether the module holds data that belongs to no key.
  static bool has_sections(const Module& module);

 private:
  std::vector<Assignment> settings_;
  Record handed_over_;
  std::map<uint8_t, Record> sections_;  // by opcode
};

}  // namespace keel::kernel
