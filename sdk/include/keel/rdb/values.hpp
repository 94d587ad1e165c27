// The records of values: which codec writes and reads which.
//
// A type that Redis does not know gets a *generic record*. It has the shape of a Redis module's, so
// that Redis's tools can pass over it: a module id, the type's name and layout, then the codec's
// fields, each behind a number that gives its kind, and a zero.
#pragma once

#include <array>
#include <vector>

#include "keel/codec.hpp"
#include "keel/rdb/fields.hpp"

namespace keel::rdb {

// Redis 7.0's, and the lowest that is written.
inline constexpr int kBaseVersion = 10;

// The lowest version that has records with this type byte.
int version_for(uint8_t tag);

// The codecs on offer when it is made.
class Codecs {
 public:
  Codecs();

  // Both fail if the key's type has no codec.
  Result<uint8_t> tag_for(const Key& key) const;
  Result<> write_body(const Key& key, FieldWriter& out) const;

  // Reads a record's body into a missing key, which stays missing on failure or if the value is
  // empty. The error says what is wrong with "it".
  Result<> read_body(uint8_t tag, Key& key, int64_t deadline, FieldReader& in) const;

  bool reads(uint8_t tag) const { return by_tag_[tag] != nullptr; }

  // Whether any version known here has value records with this type byte.
  static bool is_known(uint8_t tag);

 private:
  Result<const keel_codec*> codec_of(const Key& key) const;
  Result<> read_generic(Key& key, int64_t deadline, FieldReader& in) const;

  std::vector<const keel_codec*> codecs_;
  std::array<const keel_codec*, 256> by_tag_{};
};

// The nine characters that a Redis module's id spells.
std::string redis_module_name(uint64_t id);

}  // namespace keel::rdb
