// Parked calls, and the lines in which they wait for keys; see abi/parking.h.
#pragma once

#include <deque>
#include <list>
#include <map>
#include <unordered_map>

#include "clients/clients.hpp"
#include "dispatch/dispatcher.hpp"
#include "keel/hooks.hpp"
#include "keel/loop.hpp"
#include "keel/owned_args.hpp"
#include "keyspace/keyspace.hpp"

namespace keel::kernel {

class Parking {
 public:
  Parking(Dispatcher& dispatcher, Keyspace& keyspace, Clients& clients);

  void describe(Manifest& manifest);

  bool park(Invocation& call, const keel_wait& wait);
  void wake(const Client& client);
  bool interrupt(Client& client, Bytes error);

  // Runs the calls that can go on. Only between units.
  bool has_woken() const { return !ready_keys_.empty() || !woken_.empty(); }
  void resume_woken();

  // The same in the midst of a unit, for those calls only that have the gates yet to pass.
  void resume_woken_at_gates();

  // Whether a handler of this module has parked a call.
  bool has_calls_of(const Module& module) const;

  // The module is leaving. Wakes the calls whose terms may point into it, which then park anew.
  void renew_terms_of(const Module& module);

 private:
  struct Waiter;

  using LineKey = std::pair<int, std::string>;  // a database and a key

  struct Line {
    std::list<Waiter*> waiters;
    size_t waking_on_removal = 0;
    bool is_ready = false;  // it is in ready_keys_
    bool is_served = false;
  };
  using Lines = std::map<LineKey, Line>;

  struct Waiter {
    Waiter(Parking& parking, Client& waiting)
        : client(waiting), timer([&parking, this] { parking.interrupt(client, {}); }) {}

    bool is_in(const Module& module) const;
    Args current_args() const { return next_args.empty() ? args : next_args; }

    Client& client;
    const CommandEntry* command = nullptr;
    OwnedArgs args;
    OwnedArgs next_args;  // apart, since the call that gives them may still be reading `args`
    const keel_type* type = nullptr;
    bool wakes_on_removal = false;
    bool at_gate = false;
    void (*timed_out)(keel_call*) = nullptr;
    Timer timer;
    std::vector<std::pair<Lines::iterator, std::list<Waiter*>::iterator>> places;
  };

  Waiter* waiter_of(uint64_t client);
  void join_lines(Waiter& waiter, int db, Args keys);
  void leave_lines(Waiter& waiter);
  void drop_if_idle(Lines::iterator line);
  void mark_ready(Lines::iterator line);
  void mark_all_ready(int db);
  void serve(Lines::iterator line);
  void resume(Waiter& waiter);
  void release(Client& client);
  void write_info(Fields fields) const;

  Dispatcher& dispatcher_;
  Keyspace& keyspace_;
  Clients& clients_;
  Lines lines_;
  std::unordered_map<uint64_t, Waiter> waiters_;  // by client id
  std::deque<Lines::iterator> ready_keys_;
  std::deque<uint64_t> woken_;
  LineKey probe_;  // kept for its capacity, so that a look-up allocates nothing
  KeyListener key_listener_;
  ClientListener client_listener_;
  InfoSource info_;
};

}  // namespace keel::kernel
