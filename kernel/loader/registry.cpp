#include "loader/registry.hpp"

#include <algorithm>

#include "loader/module.hpp"

namespace keel::kernel {

Result<> Registry::add(Bytes id, const Offer& offer) {
  Kind& kind = kind_of(id);
  if (offer.table == nullptr) return fail("it offers no table under '{}'", id);
  if (kind.least_size > 0 && load<size_t>(offer.table) < kind.least_size) {
    return fail("its '{}' table is too small; set `size` to the size of the struct", id);
  }
  if (kind.add) KEEL_TRY(kind.add(offer));
  const auto rank = [](const Offer& it) { return it.module != nullptr ? it.module->rank : 0; };
  kind.offers.insert(std::ranges::upper_bound(kind.offers, rank(offer), {}, rank), offer);
  return {};
}

void Registry::remove_all_of(const Module& module) {
  for (auto& [id, kind] : kinds_) {
    std::erase_if(kind.offers, [&module, &remove = kind.remove](const Offer& offer) {
      if (offer.module == &module && remove) remove(offer);
      return offer.module == &module;
    });
  }
}

const void* Registry::find(Bytes id, size_t index) const {
  const auto found = kinds_.find(id);
  if (found == kinds_.end() || index >= found->second.offers.size()) return nullptr;
  return found->second.offers[index].table;
}

}  // namespace keel::kernel
