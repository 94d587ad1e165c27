// A map from names that clients choose to a module's own state: channels, watched keys and the
// like. It grows without a pause, and an entry stays in place until it is erased.
#pragma once

#include <string>

#include "keel/containers/hash_table.hpp"

namespace keel {

// An entry is a T with a name.
template <class T>
class NameMap {
 public:
  class Entry : public T {
   public:
    explicit Entry(Bytes name) : T(), name_(name) {}
    Bytes key() const { return name_; }

   private:
    std::string name_;
  };

  NameMap() = default;
  NameMap(NameMap&&) noexcept = default;
  NameMap& operator=(NameMap&&) = delete;
  ~NameMap() { clear(); }

  size_t size() const { return table_.size(); }
  bool empty() const { return table_.empty(); }

  Entry* find(Bytes name) const { return empty() ? nullptr : table_.find(name); }

  Entry& find_or_add(Bytes name) {
    const uint64_t hash = hash_bytes(name);
    Entry* entry = table_.find(name, hash);
    if (entry == nullptr) {
      entry = new Entry(name);
      table_.insert(entry, hash);
    }
    return *entry;
  }

  void erase(Entry& entry) {
    table_.erase(&entry, hash_bytes(entry.key()));
    delete &entry;
  }

  void clear() {
    table_.for_each([](Entry* entry) { delete entry; });
    table_.clear();
  }

  // Any entry, each about equally likely. The map is not empty.
  Entry& sample() const { return *table_.sample(); }

  // `visit` must not add or erase entries.
  template <std::invocable<Entry&> Visit>
  void for_each(Visit visit) const {
    table_.for_each([&visit](Entry* entry) { visit(*entry); });
  }

 private:
  HashTable<Entry> table_;
};

}  // namespace keel
