// A module for the tests of partitions. It divides database 0 by the first byte of each name.
#include "keel/abi/partitions.h"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel {
namespace {

const keel_partitions_api* partitions;

Result<> divide_in(uint32_t count) {
  const auto first_byte = [](keel_bytes name) -> uint32_t {
    return name.size > 0 ? static_cast<uint8_t>(*name.data) : 0;
  };
  keel_error error{};
  return from_abi(partitions->divide(api.host, 0, count, first_byte, &error), error);
}

Result<> count(Call& call) { return call.reply(partitions->count(api.host, 0, call[1].front())); }

Result<> names(Call& call) {
  std::vector<std::string> found;
  const auto add = [](void* context, const keel_key* key) {
    static_cast<std::vector<std::string>*>(context)->emplace_back(from_abi(key->name));
  };
  uint64_t cursor = 0;
  do {
    cursor = partitions->scan(api.host, 0, call[1].front(), cursor, add, &found);
  } while (cursor != 0);
  call.out().all(found);
  return {};
}

Result<> sample_with_deadline(Call& call) {
  keel_key key;
  if (!api.keyspace->sample(api.host, 0, true, &key)) return call.reply(kNull);
  return call.reply(from_abi(key.name));
}

struct PartitionFixture {
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "countof", .run = count, .arity = 2},
        Command{.name = "namesof", .run = names, .arity = 2},
        Command{.name = "randomvolatile", .run = sample_with_deadline, .arity = 1},
    };
    manifest.commands(kCommands);
    manifest.needs(KEEL_PARTITIONS_API, partitions);
    manifest.add(wanted);
  }

  Result<> start() const { return divide_in(*wanted); }

  NumberSetting wanted{{.name = "partitions", .initial = "256"}};
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::PartitionFixture, "partition_fixture", "Divides a database.");
