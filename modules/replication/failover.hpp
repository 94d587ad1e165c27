// FAILOVER: a primary pauses writes, waits until a replica has all of them, and swaps roles with
// it.
#pragma once

#include "role.hpp"
#include "write_pause.hpp"

namespace keel::replication {

class Failover {
 public:
  Failover(const History& history, Replicas& replicas, Role& role, WritePause& pause)
      : history_(history), replicas_(replicas), role_(role), pause_(pause) {}

  void describe(Manifest& manifest);

  bool is_running() const { return state_ != State::kNone; }

  // Hands over if a replica has caught up.
  void check();

  void write_info(Fields fields) const;

 private:
  enum class State : uint8_t { kNone, kWaiting, kHandingOver };

  struct Request {
    std::optional<Address> target;
    int64_t timeout = 0;
    bool is_forced = false;
  };

  static Result<Request> parse(Call& call);
  Result<> failover(Call& call);
  Result<> check_possible(const Request& request) const;
  void time_out();
  void hand_over(Address target);
  void abort(Bytes reason);
  void enter(State state);

  const History& history_;
  Replicas& replicas_;
  Role& role_;
  WritePause& pause_;
  State state_ = State::kNone;
  Request request_;
  Timer timeout_{[this] { time_out(); }};
};

}  // namespace keel::replication
