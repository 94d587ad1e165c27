// The registered settings; see abi/settings.h.
#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>

#include "config/requests.hpp"
#include "config/setting_value.hpp"
#include "config/stand_ins.hpp"
#include "loader/module_index.hpp"

namespace keel::kernel {

class Settings {
 public:
  struct Entry {
    const keel_setting* table;
    Bytes module;  // empty for the kernel's own, and for a stand-in
    const StandIn* stand_in = nullptr;
  };
  using Entries = std::map<std::string, Entry, std::less<>>;

  struct Change {
    const keel_setting* setting;
    Bytes text;
  };

  explicit Settings(const ModuleIndex& index) : index_(index) {}

  // Gives a new setting its initial value. It takes the place of any stand-in.
  Result<> add(const keel_setting& setting, Bytes module, bool is_new = true);
  void remove(const keel_setting& setting);

  // Whether it was a setting of a module that has left.
  bool is_retired(Bytes name) const;

  // By name and by alias.
  const Entries& entries() const { return entries_; }
  const keel_setting* find(Bytes name) const;
  const Entry& entry_of(const keel_setting& setting) const { return entries_.at(setting.name); }

  // The setting that an assignment is for, or why the user cannot have it there.
  Result<const keel_setting*> resolve(const Assignment& assignment) const;

  // Adds the stand-ins and stores what the configuration says, before anything has started.
  Result<> configure(const Configuration& configuration);

  // Stores settings of a module that has yet to start.
  Result<> store_all(const std::vector<Assignment>& assignments);

  // Makes all the changes or none, while the server runs. An error is a reply to CONFIG SET.
  Result<> change(std::span<const Change> changes);

  // Has each `change` that succeeds end with this call.
  void after_change(std::function<void()> changed) { changed_ = std::move(changed); }

  // Whether `text` is known to give the value that the setting has now, as "1kb" gives 1024.
  bool is_current(const keel_setting& setting, const std::string& text) const;

 private:
  Result<> add_stand_ins();
  Result<> configure(const Request& request);
  Result<> store(const keel_setting& setting, Bytes text) const;
  Result<> store_and_remember(const keel_setting& setting, const std::string& text);
  Failure unknown(const Assignment& assignment) const;

  const ModuleIndex& index_;
  Entries entries_;
  StandIns stand_ins_;
  std::function<void()> changed_ = [] {};

  // The values that the initial and the configured texts gave. Only `set` can tell what a text
  // means, and to ask it later would change the running server.
  std::map<std::string, std::map<std::string, std::string>> meanings_;  // by name
  std::set<std::string> removed_;
};

}  // namespace keel::kernel
