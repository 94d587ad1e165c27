// The module's settings, but for `replicaof`, which belongs to the role.
#pragma once

#include "address.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"

namespace keel::replication {

enum class DisklessLoad : uint8_t { kDisabled, kOnEmptyServer, kAlways };

class Settings {
 public:
  // `guards_changed` applies the settings that decide which commands are refused.
  explicit Settings(std::function<Result<>()> guards_changed)
      : guards_changed_(std::move(guards_changed)) {}

  void describe(Manifest& manifest) {
    manifest.add(timeout, backlog_size, backlog_seconds, ping_seconds, allows_delay, is_diskless,
                 diskless_delay, diskless_group, least_replicas, greatest_lag, user, password,
                 diskless_load, flushes_lazily, is_read_only, serves_stale_data, priority,
                 is_announced, announced_host, announced_port);
  }

  int64_t timeout_milliseconds() const { return *timeout * 1000; }

 private:
  static Result<std::string> parse_host(Bytes text) {
    if (!text.empty() && !is_host(text)) return fail("it must be a host name or an IP address");
    return std::string(text);
  }

  std::function<Result<>()> guards_changed_;

 public:
  NumberSetting timeout{{.name = "repl-timeout",
                         .initial = "60",
                         .summary = "Seconds of silence after which either end drops a link.",
                         .minimum = 1,
                         .maximum = INT32_MAX}};
  SizeSetting backlog_size{{.name = "repl-backlog-size",
                            .initial = "1mb",
                            .summary = "How much of the stream is kept for replicas that return.",
                            .minimum = 1}};

  // As a primary.
  NumberSetting backlog_seconds{
      {.name = "repl-backlog-ttl",
       .initial = "3600",
       .summary = "Seconds for which a primary with no replica keeps the backlog; 0 for ever.",
       .maximum = INT32_MAX}};
  NumberSetting ping_seconds{{.name = "repl-ping-replica-period",
                              .alias = "repl-ping-slave-period",
                              .initial = "10",
                              .summary = "Seconds between a primary's heartbeats.",
                              .minimum = 1,
                              .maximum = INT32_MAX}};
  FlagSetting allows_delay{{.name = "repl-disable-tcp-nodelay",
                            .initial = "no",
                            .summary = "Sends replicas fewer packets, a little later."}};
  FlagSetting is_diskless{{.name = "repl-diskless-sync",
                           .initial = "yes",
                           .summary = "Sends a snapshot as it is taken, with no file between."}};
  NumberSetting diskless_delay{
      {.name = "repl-diskless-sync-delay",
       .initial = "5",
       .summary = "Seconds for which a diskless sync waits for more replicas to share it.",
       .maximum = INT32_MAX}};
  NumberSetting diskless_group{{.name = "repl-diskless-sync-max-replicas",
                                .initial = "0",
                                .summary = "How many replicas end that wait early; 0 for none.",
                                .maximum = INT32_MAX}};
  NumberSetting least_replicas{{.name = "min-replicas-to-write",
                                .alias = "min-slaves-to-write",
                                .initial = "0",
                                .summary = "Refuses writes while fewer replicas are in touch.",
                                .maximum = INT32_MAX,
                                .apply = guards_changed_}};
  NumberSetting greatest_lag{
      {.name = "min-replicas-max-lag",
       .alias = "min-slaves-max-lag",
       .initial = "10",
       .summary = "Seconds since its last acknowledgement for which a replica is in touch.",
       .maximum = INT32_MAX,
       .apply = guards_changed_}};

  // As a replica.
  TextSetting user{{.name = "masteruser",
                    .summary = "The user as whom a replica logs in to its primary.",
                    .flags = KEEL_SETTING_SECRET}};
  TextSetting password{{.name = "masterauth",
                        .summary = "The password with which a replica logs in to its primary.",
                        .flags = KEEL_SETTING_SECRET}};
  ChoiceSetting<DisklessLoad> diskless_load{
      {.name = "repl-diskless-load",
       .initial = "disabled",
       .summary = "When a snapshot that is being received is held in memory instead of a file.",
       .choices = "disabled on-empty-db swapdb"}};
  FlagSetting flushes_lazily{{.name = "replica-lazy-flush",
                              .alias = "slave-lazy-flush",
                              .initial = "no",
                              .summary = "Frees the old data in the background in a full sync."}};
  FlagSetting is_read_only{{.name = "replica-read-only",
                            .alias = "slave-read-only",
                            .initial = "yes",
                            .summary = "Has a replica refuse its clients' writes.",
                            .apply = guards_changed_}};
  FlagSetting serves_stale_data{{.name = "replica-serve-stale-data",
                                 .alias = "slave-serve-stale-data",
                                 .initial = "yes",
                                 .summary = "Has a replica serve data while its link is down.",
                                 .apply = guards_changed_}};
  NumberSetting priority{{.name = "replica-priority",
                          .alias = "slave-priority",
                          .initial = "100",
                          .summary = "Sentinel promotes the lowest first, and never one with 0.",
                          .maximum = INT32_MAX}};
  FlagSetting is_announced{{.name = "replica-announced",
                            .initial = "yes",
                            .summary = "Lets Sentinel tell clients of this replica."}};
  TextSetting announced_host{{.name = "replica-announce-ip",
                              .alias = "slave-announce-ip",
                              .summary = "The address that the primary lists for this replica.",
                              .parse = parse_host}};
  NumberSetting announced_port{{.name = "replica-announce-port",
                                .alias = "slave-announce-port",
                                .initial = "0",
                                .summary = "The port that it lists; 0 for the server's own.",
                                .maximum = UINT16_MAX}};
};

}  // namespace keel::replication
