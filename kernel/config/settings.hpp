// The registered settings; see abi/settings.h.
#pragma once

#include <map>
#include <span>

#include "config/configuration.hpp"
#include "keel/abi/settings.h"
#include "keel/result.hpp"
#include "loader/module_index.hpp"

namespace keel::kernel {

class Settings {
 public:
  struct Entry {
    const keel_setting* table;
    Bytes module;  // empty for the kernel's own
  };
  using Entries = std::map<std::string, Entry, std::less<>>;

  struct Change {
    const keel_setting* setting;
    Bytes text;
  };

  explicit Settings(const ModuleIndex& index) : index_(index) {}

  // Gives the setting its initial value.
  Result<> add(const keel_setting& setting, Bytes module);
  void remove(const keel_setting& setting);

  // By name and by alias.
  const Entries& entries() const { return entries_; }
  const keel_setting* find(Bytes name) const;

  static std::string text_of(const keel_setting& setting);

  // Stores what the configuration says, before anything has started.
  Result<> configure(const Configuration& configuration);

  // Makes all the changes or none, while the server runs. An error is a reply to CONFIG SET.
  static Result<> change(std::span<const Change> changes);

 private:
  const ModuleIndex& index_;
  Entries entries_;
};

}  // namespace keel::kernel
