// Keeps the log as the settings ask: when it is written, flushed and rewritten, and what clients
// are told while that fails.
#pragma once

#include "keel/loading_state.hpp"
#include "keel/reloading.hpp"
#include "keel/services/storage.h"
#include "keel/services/transient_memory.h"
#include "keel/write_stop.hpp"
#include "log.hpp"
#include "rewrite_schedule.hpp"
#include "settings.hpp"
#include "waiters.hpp"

namespace keel::aof {

class Keeper {
 public:
  Keeper();

  void describe(Manifest& manifest);

  // Opens the folder if the log is on, and returns whether there is a log in it.
  Result<bool> start();

  // Loads that log, or else starts one from what the server holds.
  Result<> load();

  void stop() { close(); }

 private:
  Result<> bgrewriteaof(Call& call);
  Result<> reload(Call& call);

  Result<> open();
  void follow_dir();
  void close();
  Result<> switched();
  void start_over();
  Result<> may_leave() const;
  void receive(Bytes unit);
  uint64_t commit();
  void upkeep();
  void review();
  bool may_flush() const;
  bool has_outgrown() const;
  void rewrite_if_due();
  Result<> start_rewrite();
  void drop_unanswerable() const;
  Result<> shut_down(uint32_t flags);
  bool is_durable(uint64_t position) const;
  void write_info(Fields fields);

  bool is_failing() const { return is_on_ && !log_->failure().empty(); }
  Appender* appender() { return log_ ? log_->appender() : nullptr; }

  Settings settings_;
  std::optional<Log> log_;
  std::string dir_;          // as it was when last looked at
  bool is_on_ = false;       // and loaded
  bool has_joined_ = false;  // a running server
  int64_t stamped_second_ = 0;
  int64_t next_flush_ = 0;  // uptime

  RewriteSchedule rewrites_;
  Loading loading_;
  Waiters waiters_;
  EffectSubscriber subscriber_;
  DiskFailureStop write_stop_;
  ServerListener listener_;
  ReloadListener reload_listener_;
  InfoSource info_;
  keel_transient_memory_service unwritten_{
      sizeof(keel_transient_memory_service), this, [](void* context) noexcept {
        const Appender* file = static_cast<Keeper*>(context)->appender();
        return file != nullptr ? file->memory() : 0;
      }};
  keel_storage_service storage_{
      sizeof(keel_storage_service), this,
      [](void* context) noexcept { static_cast<Keeper*>(context)->start_over(); },
      [](void* context, uint64_t position) noexcept {
        return static_cast<Keeper*>(context)->is_durable(position);
      }};
};

}  // namespace keel::aof
