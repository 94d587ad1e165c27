#include "keel/module.hpp"

#include "commands.hpp"

namespace keel::geo {
namespace {

struct GeoModule {
  static void describe(Manifest& manifest) {
    manifest.needs(KEEL_SORTED_SET_SERVICE, sorted_sets);
    manifest.commands(place_commands(), KEEL_CATEGORY_GEO);
    manifest.commands(search_commands(), KEEL_CATEGORY_GEO);
  }
};

}  // namespace
}  // namespace keel::geo

KEEL_MODULE(keel::geo::GeoModule, "geo", "Places on the Earth, kept in sorted sets.");
