// The module's settings.
#pragma once

#include "keel/data_file.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::aof {

enum class Flushing : uint8_t { kEverySecond, kAlways, kNever };

inline constexpr keel_data_file kUsualFolder{sizeof(keel_data_file), "appendonlydir"};
inline constexpr keel_data_file kUsualFile{sizeof(keel_data_file), "appendonly.aof"};

struct Settings {
  explicit Settings(std::function<Result<>()> switched)
      : is_on({.name = "appendonly",
               .initial = "yes",
               .summary = "Logs every write.",
               .apply = std::move(switched)}) {}

  void describe(Manifest& manifest) {
    manifest.add(is_on, folder_name, file_name, flushing, rests_during_snapshots,
                 rewrite_percentage, rewrite_size, cuts_torn_end, skips_failures, has_timestamps);
  }

  FlagSetting is_on;
  TextSetting folder_name{
      {.name = "appenddirname",
       .initial = kUsualFolder.name,
       .summary = "The log's folder, within `dir`.",
       .flags = KEEL_SETTING_FIXED,
       .parse = [](Bytes text) { return to_file_name("appenddirname", text); }}};
  TextSetting file_name{{.name = "appendfilename",
                         .initial = kUsualFile.name,
                         .summary = "What the names of the log's files start with.",
                         .flags = KEEL_SETTING_FIXED,
                         .parse = [](Bytes text) { return to_file_name("appendfilename", text); }}};
  ChoiceSetting<Flushing> flushing{{.name = "appendfsync",
                                    .initial = "everysec",
                                    .summary = "When the log is flushed to the disk.",
                                    .choices = "everysec always no"}};
  FlagSetting rests_during_snapshots{
      {.name = "no-appendfsync-on-rewrite",
       .initial = "no",
       .summary = "Does not flush the log while a snapshot or a rewrite runs."}};
  NumberSetting rewrite_percentage{
      {.name = "auto-aof-rewrite-percentage",
       .initial = "100",
       .summary = "The growth since the last rewrite that starts the next; 0 for never.",
       .maximum = INT32_MAX}};
  SizeSetting rewrite_size{{.name = "auto-aof-rewrite-min-size",
                            .initial = "64mb",
                            .summary = "A smaller log is not rewritten unasked."}};
  FlagSetting cuts_torn_end{
      {.name = "aof-load-truncated",
       .initial = "yes",
       .summary = "Cuts a torn end back at start, where it would otherwise stop the start."}};
  FlagSetting skips_failures{
      {.name = "aof-skip-failed-commands",
       .initial = "no",
       .summary = "Goes on past a logged command that fails at start, as Redis does."}};
  FlagSetting has_timestamps{
      {.name = "aof-timestamp-enabled",
       .initial = "no",
       .summary = "Notes the time in the log, once for each second with writes."}};
};

}  // namespace keel::aof
