// The tracking table: which clients may have cached which keys. As in Redis, it knows no databases,
// and a reader is told of a key once, then forgotten until it reads the key again.
#pragma once

#include <vector>

#include "keel/containers/name_map.hpp"
#include "keel/loop.hpp"
#include "keel/setting.hpp"
#include "tracker.hpp"

namespace keel::tracking {

class ReadKeys {
 public:
  ReadKeys();

  Setting& limit_setting() { return limit_; }

  // In a full table, a new key displaces a random one, whose readers are told.
  void remember(Bytes key, uint64_t reader);
  void invalidate(Bytes key, uint64_t writer);

  // Tells no one.
  void clear();

  size_t keys() const { return table_.size(); }
  size_t items() const { return items_; }

 private:
  // By id, so that a client can leave without a search through the table.
  struct Readers {
    std::vector<uint64_t> ids;  // sorted
  };
  using Table = NameMap<Readers>;

  bool exceeds_limit(size_t keys) const { return *limit_ != 0 && std::cmp_greater(keys, *limit_); }
  void make_room(std::vector<uint64_t>& ids);
  void drop(Table::Entry& entry, uint64_t writer);
  void trim();

  Table table_;
  size_t items_ = 0;
  NumberSetting limit_;
  Timer trimmer_{[this] { trim(); }};
};

}  // namespace keel::tracking
