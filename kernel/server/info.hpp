// INFO: gathers the sections from their sources; see abi/info.h.
#pragma once

#include "keel/module.hpp"
#include "loader/registry.hpp"
#include "server/field_list.hpp"

namespace keel::kernel {

class Info {
 public:
  struct Section {
    Bytes title;
    FieldList fields;
  };

  explicit Info(Registry& registry) : sources_(registry, KEEL_INFO_SOURCE) {}

  void describe(Manifest& manifest);

  // The selectors are the arguments of INFO.
  std::vector<Section> gather(Args selectors) const;

  // The value of one field, or nothing.
  std::string value_of(Bytes section, Bytes name) const;

  void reset() const { sources_.call(&keel_info_source::reset); }

 private:
  Result<> info(Call& call) const;

  Offers<keel_info_source> sources_;
};

}  // namespace keel::kernel
