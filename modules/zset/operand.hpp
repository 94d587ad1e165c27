// An input of a union, an intersection or a difference: a missing key, or one of any type whose
// elements are distinct. It is read through the elements service of that type.
#pragma once

#include <optional>

#include "keel/key.hpp"
#include "keel/result.hpp"
#include "keel/services/elements.h"
#include "order.hpp"

namespace keel::zset {

class Operand {
 public:
  static Result<Operand> open(const Key& key) {
    if (!key.exists()) return Operand(key, nullptr);
    const auto* elements = find_table_if<keel_elements_service>(
        KEEL_ELEMENTS_SERVICE, [&](const auto& table) { return table.type == key.type(); });
    if (elements == nullptr || elements->find == nullptr) return fail(kWrongType);
    return Operand(key, elements);
  }

  size_t size() const { return size_; }

  std::optional<double> score(Bytes name) const {
    double score = 0;
    if (size_ == 0 || !elements_->find(key_.abi(), to_abi(name), &score)) return std::nullopt;
    return score;
  }

  template <MemberVisitor Visit>
  void walk(Visit visit) const {
    const auto forward = [](void* context, keel_bytes name, double score) -> bool {
      return (*static_cast<Visit*>(context))(from_abi(name), score);
    };
    if (size_ > 0) elements_->for_each(key_.abi(), 0, forward, &visit);
  }

  // What its scores are multiplied by.
  double weight = 1;

  // Where it stands among the command's operands.
  size_t position = 0;

 private:
  Operand(const Key& key, const keel_elements_service* elements)
      : key_(key), elements_(elements), size_(key.exists() ? elements->count(key.abi()) : 0) {}

  Key key_;
  const keel_elements_service* elements_;
  size_t size_;
};

}  // namespace keel::zset
