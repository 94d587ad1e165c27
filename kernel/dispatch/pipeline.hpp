// Read, prefetch, run: takes requests from clients and runs them a window at a time.
//
// Requests are parsed in place, ahead of their turn, so that the keys of a whole window are on
// their way into the cache before the first command needs one. A window may span clients. A
// request's bytes are consumed only when it has run; if its client parks first, it is dropped from
// the window and parsed again later.
#pragma once

#include <memory>

#include "dispatch/parking.hpp"
#include "keyspace/prefetcher.hpp"

namespace keel::kernel {

class Pipeline {
 public:
  Pipeline(const Situation& situation, const CommandTable& commands, Keyspace& keyspace,
           Dispatcher& dispatcher, Parking& parking, Clients& clients);
  ~Pipeline();

  // Adds the client's complete requests to the window, and runs each window that fills up.
  void admit(Client& client);

  // Runs what the window holds.
  void run_window();

  // Calls `serve`, which may admit and run requests, from within a command. The rest of the window
  // that the command is part of goes back to its clients.
  void interrupt(const std::function<void()>& serve);

 private:
  struct Window;

  void add(Client& client, size_t first_argument, size_t size);
  bool is_window_full() const;
  void run(Client& client, Args args, const CommandEntry* command);
  void reject(Client& client);

  const Situation& situation_;
  const CommandTable& commands_;
  const Keyspace& keyspace_;
  Dispatcher& dispatcher_;
  Parking& parking_;
  Clients& clients_;
  Prefetcher& prefetcher_;
  std::unique_ptr<Window> window_;
};

}  // namespace keel::kernel
