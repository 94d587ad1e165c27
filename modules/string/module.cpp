#include "keel/module.hpp"

#include "commands.hpp"
#include "keel/services/string.h"

namespace keel::string {
namespace {

constexpr keel_string_service kService{
    .size = sizeof(keel_string_service),
    .type = &kTypeOf<String>,
    .bytes = [](const keel_key* key) noexcept { return to_abi(String(Key(*key)).bytes()); },
    .resize = [](keel_key* key,
                 size_t size) noexcept { return Borrowed<String>(key)->set_size(size); },
    .assign =
        [](keel_key* key, keel_bytes bytes) noexcept {
          Borrowed<String>(key)->assign(from_abi(bytes), kNever);
        },
    .max_size = String::max_size,
};

struct StringModule {
  static void describe(Manifest& manifest) {
    manifest.type<String>();
    manifest.offer(KEEL_CODEC, &codec());
    manifest.offer(KEEL_STRING_SERVICE, &kService);
    for (const Commands commands :
         {value_commands(), range_commands(), counter_commands(), lcs_commands()}) {
      manifest.commands(commands, KEEL_CATEGORY_STRING);
    }
  }

  static Result<> start() {
    String::max_size_setting = api.settings->number(api.host, to_abi("proto-max-bulk-len"));
    return {};
  }
};

}  // namespace
}  // namespace keel::string

KEEL_MODULE(keel::string::StringModule, "string", "Strings and counters.");
