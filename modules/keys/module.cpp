#include "keel/module.hpp"

#include "commands.hpp"

namespace keel::keys {
namespace {

struct KeysModule {
  static void describe(Manifest& manifest) {
    manifest.add(flushes_in_background);
    for (const Commands commands :
         {key_commands(), deadline_commands(), search_commands(), database_commands()}) {
      manifest.commands(commands, KEEL_CATEGORY_KEYSPACE);
    }
  }
};

}  // namespace
}  // namespace keel::keys

KEEL_MODULE(keel::keys::KeysModule, "keys", "Commands on keys of any type, and on databases.");
