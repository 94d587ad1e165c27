#include "keel/module.hpp"

#include "commands.hpp"

namespace keel::bitmap {
namespace {

struct BitmapModule {
  static void describe(Manifest& manifest) {
    manifest.needs(KEEL_STRING_SERVICE, StoredString::service);
    manifest.commands(bit_commands(), KEEL_CATEGORY_BITMAP);
    manifest.commands(field_commands(), KEEL_CATEGORY_BITMAP);
  }
};

}  // namespace
}  // namespace keel::bitmap

KEEL_MODULE(keel::bitmap::BitmapModule, "bitmap",
            "Strings as arrays of bits and of small integers.");
