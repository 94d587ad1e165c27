// The clients from first to last, and their bytes (traffic.cpp and threaded_traffic.cpp). What
// their requests mean is the pipeline's business.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "clients/admission.hpp"
#include "clients/client.hpp"
#include "clients/io_threads.hpp"
#include "clients/output_limits.hpp"
#include "loader/registry.hpp"
#include "loop/clock.hpp"
#include "loop/poller.hpp"

namespace keel {
class Manifest;
}

namespace keel::kernel {

class Clients {
 public:
  // `serve` is called for a client that may have requests to run.
  Clients(Poller& poller, const Clock& clock, Registry& registry,
          std::function<void(Client&)> serve);

  void describe(Manifest& manifest);
  Result<> start();

  // Takes a new connection, or tells it why not and closes it.
  void accept(Connection connection);
  Client& adopt(Connection connection, Bytes unread);
  Client& create_internal();

  // Connected clients only. `next` gives the one with the lowest id above `id`.
  Client* find(uint64_t id) const;
  Client* next(uint64_t id) const;
  size_t size() const { return connected_; }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const auto& [id, client] : clients_) {
      if (is_listed(*client)) visit(*client);
    }
  }

  // Internal clients too, and those that are closed but not yet freed.
  template <class Visit>
  void for_each_of_any_kind(Visit visit) const {
    for (const auto& [id, client] : clients_) visit(*client);
  }

  void close(Client& client, bool after_replies);
  void close_all();
  void drop_http(Client& client);

  void send(Client& client, Bytes encoded);
  void set_class(Client& client, keel_client_class client_class);
  void reset(Client& client);
  size_t memory(const Client& client) const;

  RequestLimits request_limits(const Client& client) const {
    return {client.is(KEEL_CLIENT_REPLAYS) ? INT64_MAX : static_cast<int64_t>(*max_bulk_size_),
            client.is_untrusted()};
  }

  const Offers<keel_client_listener>& listeners() const { return listeners_; }
  const Admission& admission() const { return admission_; }
  const IoThreads& io_threads() const { return io_threads_; }

  // Has the client's output sent at the end of the turn.
  void flush_later(Client& client) {
    if (!std::exchange(client.awaits_flush, true)) to_flush_.push_back(&client);
  }

  // The same, and has it served again without waiting for more input.
  void continue_with(Client& client);

  // The steps of a turn.
  void begin_turn() { turn_began_ = clock_.uptime(); }
  void serve_backlog();
  void flush(uint64_t committed_position);
  void free_closed();
  bool has_work() const { return !backlog_.empty() || !closed_.empty() || !to_flush_.empty(); }

  // Checks a share of the clients for idleness and output limits; all of them in about a second.
  void upkeep(int64_t times_a_second);

  struct Counts {
    uint64_t accepted = 0;
    uint64_t rejected = 0;
    uint64_t reads = 0;
    uint64_t writes = 0;
    uint64_t threaded_reads = 0;
    uint64_t threaded_writes = 0;
    uint64_t bytes_read = 0;
    uint64_t bytes_written = 0;
    uint64_t over_input_limit = 0;
    uint64_t over_output_limit = 0;
  };
  const Counts& counts() const { return counts_; }
  void reset_counts() { counts_ = {}; }

 private:
  static bool is_listed(const Client& client) {
    return !client.is_gone && !client.is(KEEL_CLIENT_INTERNAL);
  }

  Client& add(Connection connection);
  Client& add_connected(Connection connection);
  void watch(Client& client);
  void handle(Client& client, uint32_t events);
  static std::span<char> room_for_input(Client& client);
  void read_together();
  bool finish_read(Client& client, std::optional<size_t> count);
  void write(Client& client);
  void write_together();
  void finish_write(Client& client, std::optional<size_t> count);
  void write_from_source(Client& client);
  bool note_write(Client& client, std::optional<size_t> count);
  void await_writable(Client& client, bool has_more);
  bool enforce_output_limit(Client& client);
  void disconnect(Client& client);

  Poller& poller_;
  const Clock& clock_;
  Offers<keel_client_listener> listeners_;
  Admission admission_;
  IoThreads io_threads_;
  std::function<void(Client&)> serve_;

  std::map<uint64_t, std::unique_ptr<Client>> clients_;
  size_t connected_ = 0;
  uint64_t last_id_ = 0;
  uint64_t last_checked_ = 0;
  int64_t turn_began_ = 0;
  int64_t next_http_warning_ = 0;
  std::deque<Client*> backlog_;
  std::vector<Client*> to_flush_;
  std::vector<Client*> uncommitted_;  // their replies wait for their writes to be committed
  std::vector<Client*> to_read_;      // by the I/O threads
  std::vector<Client*> to_write_;     // likewise
  std::vector<Client*> closed_;
  Counts counts_;

  NumberSetting timeout_;
  SizeSetting max_input_;
  SizeSetting max_bulk_size_;
  OutputLimits output_limits_;
};

}  // namespace keel::kernel
