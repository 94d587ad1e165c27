#include "keel/module.hpp"

#include "commands.hpp"
#include "keel/hooks.hpp"
#include "keel/services/hash.h"

namespace keel::hash {
namespace {

bool get_field(const keel_key* key, keel_bytes name, keel_bytes* value) noexcept {
  static Digits scratch;
  const auto found = Hash(Key(*key)).get(from_abi(name), scratch);
  if (found) *value = to_abi(*found);
  return found.has_value();
}

constexpr keel_hash_service kService{
    .size = sizeof(keel_hash_service), .type = &kTypeOf<Hash>, .get = get_field};

class HashModule {
 public:
  void describe(Manifest& manifest) {
    Hash::thresholds = &thresholds_;
    manifest.type<Hash>();
    manifest.offer(KEEL_CODEC, &codec());
    manifest.offer(KEEL_HASH_SERVICE, &kService);
    manifest.add(thresholds_.entries, thresholds_.value, statistics_);
    for (const Commands commands :
         {read_commands(), write_commands(), expiry_commands(), combined_commands()}) {
      manifest.commands(commands, KEEL_CATEGORY_HASH);
    }
  }

 private:
  Thresholds thresholds_;
  InfoSource statistics_{
      {.section = "Stats",
       .write = [](Fields fields) { fields.set("expired_subkeys", Hash::expired_fields); },
       .reset = [] { Hash::expired_fields = 0; }}};
};

}  // namespace
}  // namespace keel::hash

KEEL_MODULE(keel::hash::HashModule, "hash", "Hashes, whose fields may expire.");
