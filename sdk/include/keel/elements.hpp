// The elements of a collection of any type, or of a missing key; see services/elements.h.
#pragma once

#include <optional>

#include "keel/key.hpp"
#include "keel/result.hpp"
#include "keel/services/elements.h"

namespace keel {

class Elements {
 public:
  // Fails on a value that is no collection.
  static Result<Elements> of(const Key& key) {
    if (!key.exists()) return Elements(key, nullptr);
    const auto* service = find_table_if<keel_elements_service>(
        KEEL_ELEMENTS_SERVICE, [&](const auto& table) { return table.type == key.type(); });
    if (service == nullptr) return fail(kWrongType);
    return Elements(key, service);
  }

  size_t size() const { return size_; }
  bool is_ordered() const { return service_ == nullptr || service_->is_ordered; }
  bool may_repeat() const { return service_ != nullptr && service_->find == nullptr; }

  // Only where no element may repeat.
  std::optional<double> score(Bytes element) const {
    double score = 0;
    if (size_ == 0 || !service_->find(key_.abi(), to_abi(element), &score)) return std::nullopt;
    return score;
  }

  // Visits each element and its score, after the first `skip`, until `visit` returns false.
  template <std::predicate<Bytes, double> Visit>
  void walk(Visit visit, size_t skip = 0) const {
    const auto forward = [](void* context, keel_bytes element, double score) noexcept -> bool {
      return (*static_cast<Visit*>(context))(from_abi(element), score);
    };
    if (skip < size_) service_->for_each(key_.abi(), skip, forward, &visit);
  }

 private:
  Elements(const Key& key, const keel_elements_service* service)
      : key_(key), service_(service), size_(key.exists() ? service->count(key.abi()) : 0) {}

  Key key_;
  const keel_elements_service* service_;
  size_t size_;
};

}  // namespace keel
