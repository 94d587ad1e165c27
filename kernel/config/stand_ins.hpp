// Stand-ins for the settings of Redis that nothing implements, from the compatibility list.
#pragma once

#include <list>

#include "config/yaml_tree.hpp"
#include "keel/setting.hpp"

namespace keel::kernel {

// Its summary says why nothing implements it.
class StandIn : public Setting {
 public:
  StandIn(keel_setting_kind kind, SettingSpec spec, bool is_pinned)
      : Setting(kind, std::move(spec)), is_pinned_(is_pinned) {}

  // Whether it takes only its initial value. If not, it keeps any valid one, to no effect.
  bool is_pinned() const { return is_pinned_; }

 private:
  bool is_pinned_;
};

class StandIns {
 public:
  Result<> read(Bytes list);
  const std::list<StandIn>& all() const { return all_; }

 private:
  Result<> add(const std::string& name, const YamlNode& fields, const std::string& reason,
               bool is_pinned);

  YamlNode list_;  // owns the text that the tables point to
  std::list<StandIn> all_;
};

}  // namespace keel::kernel
