// The registered data types. An entry names its type by a number, not by a pointer into a module.
#pragma once

#include <array>
#include <map>
#include <set>

#include "keel/result.hpp"
#include "keyspace/entry.hpp"
#include "memory/allocator.hpp"

namespace keel::kernel {

class Types {
 public:
  // Entries of the type count toward `account`.
  Result<> add(const keel_type& type, Account& account);

  // The type still serves its entries. One of the same name and layout that is added takes them
  // over.
  void withdraw(const keel_type& type);

  // No entry of a withdrawn type is left, and its number is free again.
  void forget_withdrawn();

  const keel_type& of(const Entry& entry) const { return *types_[entry.type()]; }
  Account& account(uint8_t number) const { return *accounts_[number]; }

  // The type is registered.
  uint8_t number_of(const keel_type* type) const {
    uint8_t number = 0;
    while (types_[number] != type) ++number;
    return number;
  }

  // About how many blocks it takes to free the entry's value.
  size_t effort(const Entry& entry) const;

  // When the entry, or some part of its value, expires first.
  int64_t first_deadline(const Entry& entry) const;

  // Frees the entry and what its payload points to. Any thread.
  void destroy(Entry* entry) const;

 private:
  static constexpr size_t kMostTypes = 256;

  std::array<const keel_type*, kMostTypes> types_{};
  std::array<Account*, kMostTypes> accounts_{};
  std::map<std::pair<std::string, uint32_t>, uint8_t> withdrawn_;  // by name and layout
  std::set<std::string, std::less<>> names_;                       // of the others
};

}  // namespace keel::kernel
