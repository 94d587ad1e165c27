// Subcommands that look into the keyspace, or set it up for a test.
#include "keel/codec.hpp"
#include "keel/services/payload.h"
#include "subcommands.hpp"

namespace keel::debug {
namespace {

// The bytes of the key's record in a snapshot, without its type byte; 0 if nothing can save it.
size_t serialized_size(const Key& key) {
  const auto* payloads = find_table<keel_payload_service>(KEEL_PAYLOAD_SERVICE);
  struct Measurement {
    const keel_codec* codec;
    const keel_key* key;
    size_t size;
  } measurement{find_table_if<keel_codec>(
                    KEEL_CODEC, [&](const keel_codec& codec) { return codec.type == key.type(); }),
                key.abi(), 0};
  if (payloads == nullptr || measurement.codec == nullptr) return 0;

  const auto write = [](void* context, keel_record_writer* writer) {
    const auto& self = *static_cast<Measurement*>(context);
    self.codec->save(self.key, writer);
  };
  const auto take = [](void* context, keel_bytes payload) {
    constexpr size_t kVersionAndChecksum = 10;
    static_cast<Measurement*>(context)->size = payload.size - kVersionAndChecksum;
  };
  payloads->seal(write, take, &measurement);
  return measurement.size;
}

Result<> object(Call& call) {
  const Key key(call.db(), call[2], KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
  if (!key) return fail(kNoSuchKey);
  return call.reply(Status{
      fmt::format("Value at:{} refcount:1 encoding:{} serializedlength:{} lru:{}",
                  static_cast<const void*>(key.value().data()),
                  key.type()->encoding(key.abi()->value), serialized_size(key), key.abi()->stamp)});
}

Result<> populate(Call& call) {
  if (call.size() > 5) return fail(kSyntaxError);
  if (strings == nullptr) {
    return fail("ERR DEBUG POPULATE makes strings, but no loaded module provides them");
  }
  const int64_t count = KEEL_TRY(to_integer(call[2], 0, INT64_MAX, kNotPositive));
  const Bytes prefix = call.size() > 3 ? call[3] : "key";
  const auto largest = static_cast<int64_t>(strings->max_size());
  const int64_t size = call.size() > 4 ? KEEL_TRY(to_integer(call[4], 0, largest)) : 0;

  for (int64_t i = 0; i < count; ++i) {
    const std::string name = fmt::format("{}:{}", prefix, i);
    Key key = call.edit_key(name);
    if (key) continue;
    std::string value = fmt::format("value:{}", i);
    if (size > 0) value.resize(size);
    strings->assign(key.abi(), to_abi(value));
    key.emit_event(KEEL_CLASS_GENERIC, nullptr, KEEL_EVENT_MODIFIES);
  }
  return call.reply(kOk);
}

Result<> set_active_expire(Call& call) {
  api.server->set_state(api.host, KEEL_STATE_EXPIRY_PAUSED, KEEL_TRY(call.integer(2)) == 0);
  return call.reply(kOk);
}

constexpr std::array kSubcommands{
    Command{.name = "object",
            .run = object,
            .arity = 3,
            .usage = "key",
            .summary = "Describes how a value is kept."},
    Command{.name = "populate",
            .run = populate,
            .arity = -3,
            .usage = "count [prefix [size]]",
            .summary = "Makes strings named prefix:0 and up, on this server alone."},
    Command{.name = "set-active-expire",
            .run = set_active_expire,
            .arity = 3,
            .usage = "0 | 1",
            .summary = "Stops or resumes the search for expired keys."},
};

}  // namespace

Commands keyspace_subcommands() { return kSubcommands; }

}  // namespace keel::debug
