// The fields of a section of INFO, as they are at one moment.
#pragma once

#include <map>
#include <string>

#include "keel/api.hpp"
#include "keel/numbers.hpp"

namespace keel::diagnostics {

class Figures {
 public:
  explicit Figures(Bytes section) {
    const auto keep = [](void* self, keel_bytes /*section*/, keel_bytes name, keel_bytes value) {
      static_cast<Figures*>(self)->fields_.emplace(from_abi(name), from_abi(value));
    };
    api.info->read(api.host, to_abi(section), keep, this);
  }

  // Empty, or 0, if no loaded module has the field.
  Bytes text(Bytes name) const {
    const auto found = fields_.find(name);
    return found != fields_.end() ? Bytes(found->second) : Bytes();
  }
  int64_t operator[](Bytes name) const { return parse_integer(text(name)).value_or(0); }

  auto begin() const { return fields_.begin(); }
  auto end() const { return fields_.end(); }

 private:
  std::map<std::string, std::string, std::less<>> fields_;
};

}  // namespace keel::diagnostics
