// The kernel's own sections of INFO.
#pragma once

#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::kernel {

struct Server;

class Statistics {
 public:
  explicit Statistics(Server& server);

  void describe(Manifest& manifest);
  void start();

  // Takes the samples behind rates and peaks.
  void upkeep();

 private:
  // A counter's growth per second, over its last few samples.
  class Rate {
   public:
    void sample(int64_t milliseconds, uint64_t count) {
      samples_[taken_++ % samples_.size()] = {milliseconds, count};
    }
    double per_second() const;

   private:
    std::array<std::pair<int64_t, uint64_t>, 16> samples_{};
    size_t taken_ = 0;
  };

  void write_server(Fields fields) const;
  void write_clients(Fields fields) const;
  void write_memory(Fields fields);
  void write_counters(Fields fields) const;
  void write_modules(Fields fields) const;
  void write_keyspace(Fields fields) const;
  void reset();

  Server& server_;
  std::string run_id_;
  size_t memory_at_start_ = 0;
  size_t peak_memory_ = 0;
  int64_t next_sample_ = 0;
  Rate commands_;
  Rate bytes_read_;
  Rate bytes_written_;
  Rate turns_;
  Rate working_microseconds_;
  std::array<InfoSource, 8> sources_;
};

}  // namespace keel::kernel
