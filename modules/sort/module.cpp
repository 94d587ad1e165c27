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

Result<> store_result(const Call& call, Sorter& sorter, Bytes name) {
  const auto* lists = find_table<keel_list_service>(KEEL_LIST_SERVICE);
  if (lists == nullptr) return fail("ERR STORE makes a list, but module 'list' is not loaded");
  std::vector<keel_bytes> values;
  values.reserve(sorter.result_size());
  sorter.for_each_result([&](std::optional<Bytes> value) {
    values.push_back(to_abi(sorter.keep(value.value_or(""))));
    return true;
  });

  Key destination = call.edit_key(name);
  if (values.empty()) {
    destination.erase();
  } else {
    keel_error error;
    KEEL_TRY(
        from_abi(lists->assign(destination.abi(), values.data(), values.size(), &error), error));
    destination.changed("sortstore");
  }
  return call.reply(values.size());
}

template <bool kMayStore>
Result<> sort(Call& call) {
  const Query query =
      KEEL_TRY(parse_query(call.options_from(2), {kMayStore, pattern_denial(call)}));
  Sorter sorter(call, query, find_lookups());
  KEEL_TRY(sorter.arrange(call.read_key(1)));
  return query.destination ? store_result(call, sorter, *query.destination)
                           : reply_with(call, sorter);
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
