// Runs a few records ahead of the reader and starts their keys' buckets on the way into the cache.
// Only a string's end can be found without its codec, so it waits at any other value.
#pragma once

#include <optional>

#include "keel/api.hpp"
#include "keel/rdb/opcodes.hpp"

namespace keel::rdb {

class Scout {
 public:
  // The reader is about to read a key's record, which `rest` starts with.
  void keep_ahead(Bytes rest, int db) {
    if (ahead_ == 0) rest_ = rest;
    while (ahead_ < kLead && pass_key(db)) ++ahead_;
    if (ahead_ > 0) --ahead_;
  }

 private:
  static constexpr size_t kLead = 16;
  static constexpr uint8_t kStringTag = 0;

  bool pass_key(int db) {
    FieldCursor cursor{rest_};
    uint8_t opcode = cursor.byte();
    for (; opcode != kStringTag; opcode = cursor.byte()) {
      if (opcode != kDeadlineMilliseconds) return false;
      cursor.skip(sizeof(int64_t));
    }
    const std::optional<Bytes> name = cursor.short_string();
    if (!name || !cursor.short_string()) return false;
    api.keyspace->prefetch(api.host, db, to_abi(*name));
    rest_ = cursor.rest;
    return true;
  }

  struct FieldCursor {
    Bytes rest;

    Bytes skip(size_t size) {
      const Bytes skipped = rest.substr(0, size);
      rest.remove_prefix(skipped.size());
      return skipped;
    }

    uint8_t byte() { return rest.empty() ? uint8_t{kEnd} : static_cast<uint8_t>(skip(1)[0]); }

    // One of under 16 KiB that is stored as it is, or a small integer; see fields.hpp.
    std::optional<Bytes> short_string() {
      const uint8_t first = byte();
      if (first < 0x40) return skip(first);
      if (first < 0x80) return skip((first & 0x3f) << 8 | byte());
      if (first >= 0xc0 && first <= 0xc2) return skip(1 << (first - 0xc0));
      return std::nullopt;
    }
  };

  Bytes rest_;
  size_t ahead_ = 0;  // keys that it has passed and the reader has not
};

}  // namespace keel::rdb
