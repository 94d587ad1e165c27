// Every table on offer, by id. The kernel takes note of some kinds as they come and go; the rest
// are services, which matter only to the modules that look for them.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::kernel {

struct Module;

class Registry {
 public:
  struct Offer {
    const void* table;
    Module* module;  // null for the kernel's own API
  };

  // Has tables of this id checked for their size and passed to `add`, which may refuse them, and
  // later to `remove`.
  template <class Table>
  void handle(Bytes id, const std::function<Result<>(const Table&, Module&)>& add = {},
              const std::function<void(const Table&)>& remove = {}) {
    Kind& kind = kind_of(id);
    kind.least_size = sizeof(Table);
    if (!add) return;
    kind.add = [add](const Offer& offer) {
      return add(*static_cast<const Table*>(offer.table), *offer.module);
    };
    kind.remove = [remove](const Offer& offer) { remove(*static_cast<const Table*>(offer.table)); };
  }

  Result<> add(Bytes id, const Offer& offer);
  void remove_all_of(const Module& module);

  // In the order in which their modules start. The reference stays valid, and follows later
  // changes.
  const std::vector<Offer>& under(Bytes id) { return kind_of(id).offers; }

  const void* find(Bytes id, size_t index) const;

 private:
  struct Kind {
    std::vector<Offer> offers;
    size_t least_size = 0;
    std::function<Result<>(const Offer&)> add;
    std::function<void(const Offer&)> remove;
  };

  Kind& kind_of(Bytes id) { return kinds_[std::string(id)]; }

  std::map<std::string, Kind, std::less<>> kinds_;
};

// The tables of one kind that the kernel calls.
template <class Table>
class Offers {
 public:
  Offers(Registry& registry, Bytes id) : offers_(registry.under(id)) { registry.handle<Table>(id); }

  const Table* first() const {
    return offers_.empty() ? nullptr : static_cast<const Table*>(offers_.front().table);
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const Registry::Offer& offer : offers_) visit(*static_cast<const Table*>(offer.table));
  }

  // Calls a member of each table that has it.
  template <class Function, class... Arguments>
  void call(Function Table::* member, Arguments... arguments) const {
    for_each([&](const Table& table) {
      if (table.*member != nullptr) (table.*member)(table.context, arguments...);
    });
  }

 private:
  const std::vector<Registry::Offer>& offers_;
};

}  // namespace keel::kernel
