#include "keel/module.hpp"

#include "commands.hpp"
#include "services.hpp"

namespace keel::zset {
namespace {

class SortedSetModule {
 public:
  void describe(Manifest& manifest) {
    SortedSet::thresholds = &thresholds_;
    manifest.add(thresholds_.members, thresholds_.name_size);
    manifest.type<SortedSet>();
    manifest.offer(KEEL_CODEC, &codec());
    manifest.offer(KEEL_ELEMENTS_SERVICE, &kElementsService);
    manifest.offer(KEEL_SORTED_SET_SERVICE, &kSortedSetService);
    for (const Commands commands :
         {member_commands(), range_commands(), pop_commands(), algebra_commands()}) {
      manifest.commands(commands, KEEL_CATEGORY_SORTED_SET);
    }
  }

 private:
  Thresholds thresholds_;
};

}  // namespace
}  // namespace keel::zset

KEEL_MODULE(keel::zset::SortedSetModule, "zset", "Sorted sets.");
