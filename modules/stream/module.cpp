#include "keel/module.hpp"

#include "commands.hpp"
#include "producer.hpp"

namespace keel::stream {
namespace {

struct StreamModule {
  void describe(Manifest& manifest) {
    manifest.type<Stream>();
    manifest.offer(KEEL_CODEC, &codec());
    producer.describe(manifest);
    for (const Commands commands : {entry_commands(), read_commands(), group_commands(),
                                    pending_commands(), claim_commands(), info_commands()}) {
      manifest.commands(commands, KEEL_CATEGORY_STREAM);
    }
  }

  Producer producer;
};

}  // namespace
}  // namespace keel::stream

KEEL_MODULE(keel::stream::StreamModule, "stream", "Streams and their consumer groups.");
