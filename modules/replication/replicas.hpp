// This server's replicas: taking them on, getting them their snapshots, and keeping as much of the
// history as they and the backlog need.
#pragma once

#include <algorithm>
#include <list>

#include "replica.hpp"

namespace keel::replication {

class Replicas {
 public:
  explicit Replicas(Context& context);

  void describe(Manifest& manifest) { manifest.add(gate_, listener_); }

  const std::list<Replica>& all() const { return replicas_; }
  Replica* find(const keel_client* client);

  size_t count(const auto& predicate) const { return std::ranges::count_if(replicas_, predicate); }

  // Those that `min-replicas-to-write` counts.
  size_t count_in_touch() const;

  // Makes a replica of the client: from an offset that the history holds, or else by a full sync.
  void add(keel_client* client, Introduction introduction, std::optional<int64_t> offset);

  // They come back, and so learn of a new id or a new history.
  void drop_all();

  // Has the replicas acknowledge as soon as they have all that is in the stream now.
  void ask_for_acknowledgements() { wants_acknowledgements_ = true; }

  void end_turn();
  void upkeep();

  bool is_saving() const;
  size_t transfer_memory() const;
  void write_info(Fields fields) const;

 private:
  void drop_if(const std::function<bool(Replica&)>& is_dropped);
  void advance();
  bool advance(Transfer& transfer);
  void start_transfer_if_due();
  bool is_due(const Replica& replica) const;
  void free_idle_backlog();
  void keep_alive();
  void schedule_advance();

  Context& context_;
  std::list<Transfer> transfers_;
  std::list<Replica> replicas_;
  bool wants_acknowledgements_ = false;
  int64_t offered_offset_ = 0;
  std::optional<int64_t> idle_since_;  // of the backlog; uptime, as are the next two
  int64_t pinged_at_ = 0;
  int64_t kept_alive_at_ = 0;
  Timer next_advance_{[this] { advance(); }};
  Gate gate_;
  ClientListener listener_;
};

}  // namespace keel::replication
