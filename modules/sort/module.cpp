// Services are looked for in each call, so that SORT works with whichever modules are loaded.
#include "keel/module.hpp"

#include "keel/services/list.h"
#include "keel/services/permissions.h"
#include "sorter.hpp"

namespace keel::sort {
namespace {

// Keys that no position or keyword can be relied on to find.
constexpr KeySpecs keys_anywhere(uint32_t flags) {
  return KeySpecs({nullptr, 0, KEEL_KEYS_UNKNOWN, 0, 0, 0, flags});
}

bool find_source(Args /*args*/, KeyVisitor visit) {
  visit(1, kReads);
  return true;
}

// Patterns name keys that no gate has seen, and that another node may hold.
Bytes pattern_denial(const Call& call) {
  if (call.is_replayed()) return {};
  if (setting_or("cluster-enabled", 0) != 0) return "in Cluster mode.";
  const auto* objector = find_table_if<keel_permissions_service>(
      KEEL_PERMISSIONS_SERVICE,
      [&](const auto& access) { return !access.may_read_every_key(access.context, call.abi()); });
  return objector != nullptr ? "due to insufficient ACL permissions." : Bytes();
}

Lookups find_lookups() {
  return {find_table<keel_string_service>(KEEL_STRING_SERVICE),
          find_table<keel_hash_service>(KEEL_HASH_SERVICE)};
}

Result<> reply_with(const Call& call, Sorter& sorter) {
  const Reply out = call.out();
  out.array(sorter.result_size());
  sorter.for_each_result([out](std::optional<Bytes> value) {
    out.add(value);
    return !out.abandoned();
  });
  return {};
}

// Only GET can make the result larger than the source: it multiplies elements by patterns.
size_t room_for_result(const Call& call, const Query& query) {
  if (query.gets.empty() || call.is_replayed()) return SIZE_MAX;
  return setting_or("proto-max-bulk-len", 0) + 2 * api.memory->used();
}

// Valid as long as the sorter.
Result<std::vector<keel_bytes>> copy_result(Sorter& sorter, size_t room) {
  constexpr Bytes kTooLarge =
      "ERR Insufficient memory, transient memory for SORT exceeds proto-max-bulk-len";
  if (sorter.result_size() > room / sizeof(keel_bytes)) return fail(kTooLarge);
  size_t needed = sorter.result_size() * sizeof(keel_bytes);
  std::vector<keel_bytes> values;
  values.reserve(sorter.result_size());
  sorter.for_each_result([&](std::optional<Bytes> found) {
    const Bytes value = found.value_or("");
    needed += value.size();
    if (needed <= room) values.push_back(to_abi(sorter.keep(value)));
    return needed <= room;
  });
  if (needed > room) return fail(kTooLarge);
  return values;
}

Result<> store_result(const Call& call, const Query& query, Sorter& sorter, Bytes name) {
  const auto* lists = find_table<keel_list_service>(KEEL_LIST_SERVICE);
  if (lists == nullptr) return fail("ERR STORE makes a list, but module 'list' is not loaded");
  const std::vector<keel_bytes> values =
      KEEL_TRY(copy_result(sorter, room_for_result(call, query)));

  Key destination = call.edit_key(name);
  if (values.empty()) {
    destination.erase();
  } else {
    keel_error error;
    KEEL_TRY(
        from_abi(lists->assign(destination.abi(), values.data(), values.size(), &error), error));
    destination.changed("sortstore", values.size());
    if (query.reads_fields()) {
      // A replay would see the expired fields that are hidden now, but have yet to be removed.
      call.effect("DEL", name);
      call.effect({"RPUSH", name}, Args(values.data(), values.size()));
    }
  }
  return call.reply(values.size());
}

template <bool kMayStore>
Result<> sort(Call& call) {
  const Query query =
      KEEL_TRY(parse_query(call.options_from(2), {kMayStore, pattern_denial(call)}));
  Sorter sorter(call, query, find_lookups());
  KEEL_TRY(sorter.arrange(call.read_key(1)));
  if (!query.destination) return reply_with(call, sorter);
  return store_result(call, query, sorter, *query.destination);
}

constexpr std::array kCommands{
    Command{.name = "sort",
            .run = sort<true>,
            .arity = -2,
            .flags = kWrite | kDenyOom,
            .keys = key_at(1, kReads) + keys_anywhere(kReads) + keys_anywhere(kOverwrites),
            .usage = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA] "
                     "[STORE destination]",
            .summary = "Sorts the elements of a list, set or sorted set, and may store them.",
            .find_keys = find_keys},
    Command{.name = "sort_ro",
            .run = sort<false>,
            .arity = -2,
            .flags = kReadOnly,
            .keys = key_at(1, kReads) + keys_anywhere(kReads),
            .usage = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]",
            .summary = "Sorts the elements of a list, set or sorted set.",
            .find_keys = find_source},
};

struct SortModule {
  static void describe(Manifest& manifest) {
    manifest.commands(kCommands, KEEL_CATEGORY_SET | KEEL_CATEGORY_SORTED_SET | KEEL_CATEGORY_LIST |
                                     KEEL_CATEGORY_DANGEROUS);
  }
};

}  // namespace
}  // namespace keel::sort

KEEL_MODULE(keel::sort::SortModule, "sort", "Sorts the elements of any collection.");
