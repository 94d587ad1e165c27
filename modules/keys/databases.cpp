// Commands on whole databases.
#include "commands.hpp"

namespace keel::keys {
namespace {

Result<> dbsize(Call& call) { return call.reply(api.keyspace->count(api.host, call.db()).keys); }

Result<> flush(const Call& call, int db) {
  Options options = call.options_from(1);
  const bool in_background =
      options.take("async") || (!options.take("sync") && *flushes_in_background);
  KEEL_TRY(options.finish());
  api.keyspace->flush(api.host, db, in_background);
  call.record();
  return call.reply(kOk);
}

Result<> flushdb(Call& call) { return flush(call, call.db()); }
Result<> flushall(Call& call) { return flush(call, KEEL_ALL_DATABASES); }

Result<> swapdb(Call& call) {
  const int64_t first =
      KEEL_TRY(to_integer(call[1], INT32_MIN, INT32_MAX, "ERR invalid first DB index"));
  const int64_t second =
      KEEL_TRY(to_integer(call[2], INT32_MIN, INT32_MAX, "ERR invalid second DB index"));
  const int one = KEEL_TRY(checked_database(first));
  const int other = KEEL_TRY(checked_database(second));
  if (one != other) api.keyspace->swap(api.host, one, other);
  call.record();
  return call.reply(kOk);
}

constexpr const char* kEverywhere = "request_policy:all_shards response_policy:all_succeeded";

constexpr std::array kCommands{
    Command{.name = "dbsize",
            .run = dbsize,
            .arity = 1,
            .flags = kReadOnly | kFast,
            .summary = "Counts the keys of this database.",
            .tips = "request_policy:all_shards response_policy:agg_sum"},
    Command{.name = "flushdb",
            .run = flushdb,
            .arity = -1,
            .flags = kWrite,
            .categories = KEEL_CATEGORY_DANGEROUS,
            .usage = "[ASYNC | SYNC]",
            .summary = "Removes every key of this database.",
            .tips = kEverywhere},
    Command{.name = "flushall",
            .run = flushall,
            .arity = -1,
            .flags = kWrite,
            .categories = KEEL_CATEGORY_DANGEROUS,
            .usage = "[ASYNC | SYNC]",
            .summary = "Removes every key of every database.",
            .tips = kEverywhere},
    Command{.name = "swapdb",
            .run = swapdb,
            .arity = 3,
            .flags = kWrite | kFast,
            .categories = KEEL_CATEGORY_DANGEROUS,
            .usage = "database database",
            .summary = "Exchanges the contents of two databases."},
};

}  // namespace

Commands database_commands() { return kCommands; }

}  // namespace keel::keys
