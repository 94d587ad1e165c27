// WAITAOF: waits until a client's writes are on the disk.
#pragma once

#include <functional>
#include <vector>

#include "keel/module.hpp"

namespace keel::aof {

class Waiters {
 public:
  struct Source {
    std::function<bool()> is_on;
    std::function<bool(uint64_t position)> is_durable;
  };

  explicit Waiters(Source source) : source_(std::move(source)) {}

  void describe(Manifest& manifest);

  bool empty() const { return waiting_.empty(); }

  // Wakes those whose wait may be over.
  void check();

 private:
  Result<> waitaof(Call& call);
  Result<> reply(Call& call) const;

  Source source_;
  std::vector<uint64_t> waiting_;  // ids of clients that wait for the local disk
};

}  // namespace keel::aof
