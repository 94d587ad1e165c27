// The time in which stored data is read back (KEEL_STATE_LOADING).
#pragma once

#include "keel/hooks.hpp"

namespace keel {

inline constexpr Bytes kIsLoading = "LOADING Redis is loading the dataset in memory";

// Clients get that error meanwhile, and INFO and the log show the progress.
class Loading {
 public:
  Loading();

  InfoSource& info() { return info_; }

  // Calls `load`, which reads so many bytes in all and reports how far it is to `reached`.
  Result<> run(size_t total_bytes, const std::function<Result<>()>& load);

  // Cheap enough for every record. Now and then it serves the clients, and returns false if the
  // server has been told to exit.
  bool reached(size_t bytes) { return bytes < next_pause_ || pause(bytes); }

 private:
  bool pause(size_t bytes);
  void write_info(Fields fields) const;

  bool is_running_ = false;
  size_t total_ = 0;
  size_t reached_ = 0;
  size_t next_pause_ = 0;
  int64_t started_at_ = 0;  // time of day
  int64_t started_ = 0;     // uptime, as is the next
  int64_t next_log_ = 0;
  InfoSource info_;
};

}  // namespace keel
