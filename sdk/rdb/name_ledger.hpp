// Finds a key that a snapshot holds twice without keeping the keys: for each only a hash, and where
// its name can be read again.
#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <string>

#include "keel/containers/hash_table.hpp"
#include "keel/rdb/fields.hpp"

namespace keel::rdb {

class NameLedger {
 public:
  struct Repeat {
    std::string name;
    size_t offset;
  };

  // With the database in the hash, equal hashes of equal names mean the same database.
  void add(int db, Bytes name, size_t offset) {
    entries_.emplace_back(hash_bytes(name) + db, offset);
  }

  std::optional<Repeat> find_repeat(Bytes snapshot) {
    const auto name_at = [snapshot](size_t offset) {
      FieldReader fields(snapshot.substr(offset));
      return std::string(RecordReader(&fields).string().value_or(Bytes()));
    };
    std::ranges::sort(entries_);
    for (auto one = entries_.begin(); one != entries_.end(); ++one) {
      for (auto other = one + 1; other != entries_.end() && other->first == one->first; ++other) {
        std::string name = name_at(other->second);
        if (name == name_at(one->second)) return Repeat{std::move(name), other->second};
      }
    }
    return std::nullopt;
  }

 private:
  std::deque<std::pair<uint64_t, size_t>> entries_;  // a hash and an offset
};

}  // namespace keel::rdb
