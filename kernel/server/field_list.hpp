// A keel_fields that keeps what it is given, in order.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "keel/abi/info.h"
#include "keel/bytes.hpp"

namespace keel::kernel {

class FieldList : public keel_fields {
 public:
  using Field = std::pair<std::string, std::string>;

  FieldList()
      : keel_fields{[](keel_fields* self, keel_bytes name, keel_bytes value) noexcept {
          static_cast<FieldList*>(self)->at(from_abi(name)) = from_abi(value);
        }} {}

  // The value of a field, which is added if it is new.
  std::string& at(Bytes name) {
    const auto found = std::ranges::find(fields_, name, &Field::first);
    return found != fields_.end() ? found->second : fields_.emplace_back(name, "").second;
  }

  // Adds a field even if there is one of that name.
  void add(Bytes name, Bytes value) { fields_.emplace_back(name, value); }

  auto begin() const { return fields_.begin(); }
  auto end() const { return fields_.end(); }

 private:
  std::vector<Field> fields_;
};

}  // namespace keel::kernel
