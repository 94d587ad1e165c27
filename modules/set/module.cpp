#include "keel/module.hpp"

#include "commands.hpp"
#include "keel/services/elements.h"

namespace keel::set {
namespace {

constexpr double kScore = 1;

void for_each_element(const keel_key* key, size_t skip,
                      bool (*visit)(void* context, keel_bytes element, double score),
                      void* context) noexcept {
  size_t seen = 0;
  Set(Key(*key)).for_each_while(
      [&](Bytes member) { return seen++ < skip || visit(context, to_abi(member), kScore); });
}

bool find_element(const keel_key* key, keel_bytes element, double* score) noexcept {
  if (!Set(Key(*key)).contains(from_abi(element))) return false;
  *score = kScore;
  return true;
}

constexpr keel_elements_service kElements{
    .size = sizeof(keel_elements_service),
    .type = &kTypeOf<Set>,
    .is_ordered = false,
    .count = [](const keel_key* key) noexcept { return Set(Key(*key)).size(); },
    .for_each = for_each_element,
    .find = find_element,
};

class SetModule {
 public:
  void describe(Manifest& manifest) {
    Set::thresholds = &thresholds_;
    manifest.type<Set>();
    manifest.offer(KEEL_CODEC, &codec());
    manifest.offer(KEEL_ELEMENTS_SERVICE, &kElements);
    manifest.add(thresholds_.integers, thresholds_.entries, thresholds_.value);
    manifest.commands(member_commands(), KEEL_CATEGORY_SET);
    manifest.commands(algebra_commands(), KEEL_CATEGORY_SET);
  }

 private:
  Thresholds thresholds_;
};

}  // namespace
}  // namespace keel::set

KEEL_MODULE(keel::set::SetModule, "set", "Sets, with their intersections, unions and differences.");
