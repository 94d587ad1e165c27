// A key that holds a string or nothing, for a module that keeps its data in strings; see
// services/string.h. The module asks for the service when it describes itself:
//
//   manifest.needs(KEEL_STRING_SERVICE, StoredString::service);
#pragma once

#include "keel/key.hpp"
#include "keel/result.hpp"
#include "keel/services/string.h"

namespace keel {

class StoredString : public Key {
 public:
  // One in each library, since symbols are hidden.
  static inline const keel_string_service* service = nullptr;

  // Fails on a value of another type.
  static Result<StoredString> of(const Key& key) {
    if (key.exists() && key.type() != service->type) return fail(kWrongType);
    return StoredString(key);
  }

  // Gives a key of any type, or a missing one, an empty string and no deadline.
  static StoredString replacing(Key key) {
    service->assign(key.abi(), {});
    return StoredString(key);
  }

  // A missing key has none.
  Bytes bytes() const { return from_abi(service->bytes(abi())); }

  // Cuts the string or pads it with zeros, making it if it is missing, and returns its bytes.
  char* set_size(size_t size) { return service->resize(abi(), size); }

 private:
  explicit StoredString(const Key& key) : Key(key) {}
};

}  // namespace keel
