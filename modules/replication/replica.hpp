// One replica as its primary sees it, and the source of the bytes that it is sent: first a
// snapshot, unless it can go on from where it was, and then the history.
#pragma once

#include "context.hpp"
#include "transfer.hpp"

namespace keel::replication {

// What a client has said of itself before it asks to be a replica.
struct Introduction {
  Address address;
  bool takes_marked_snapshot = false;
  bool takes_new_id = false;
  bool wants_stream = true;  // or only the snapshot
  bool wants_keys = true;
  bool acknowledges = true;  // not one that came with SYNC, which is told no id or offset either
};

class Replica {
 public:
  enum class Phase : uint8_t {
    kWaiting,    // for a snapshot to start
    kReceiving,  // that snapshot
    kLoading,    // it finds the end of a marked snapshot only if nothing follows, until it answers
    kStreaming,
  };

  // `progressed` is called when some of a snapshot has been sent.
  Replica(Context& context, keel_client* client, Introduction introduction,
          std::function<void()> progressed);
  Replica(const Replica&) = delete;
  Replica& operator=(const Replica&) = delete;
  ~Replica() { context_.peers->set_source(client_, nullptr); }

  keel_client* client() const { return client_; }
  const Address& address() const { return introduction_.address; }
  std::string name() const;
  Phase phase() const { return phase_; }
  bool is_online() const { return phase_ >= Phase::kLoading; }
  bool acknowledges() const { return introduction_.acknowledges; }
  int64_t milliseconds_in_phase() const { return uptime() - phase_began_; }

  // The two ways to go on from kWaiting.
  void continue_from(int64_t offset);
  void receive(const Transfer& transfer);

  Transfer::Terms terms() const;
  const Transfer* transfer() const { return transfer_; }
  int64_t transfer_offset() const { return transfer_offset_; }

  // The first byte of the history that it still needs.
  int64_t next_offset() const {
    return phase_ == Phase::kWaiting ? context_.history.offset() : next_offset_;
  }
  size_t unsent() const { return context_.history.offset() - next_offset(); }

  // Has its snapshot sent on, and moves to the next phase once all of that has gone.
  void advance();

  // It has applied the stream up to `offset`, and has it on its disk up to `durable`.
  void acknowledge(int64_t offset, int64_t durable);
  int64_t acknowledged() const { return acknowledged_; }  // like the next, -1 at first
  int64_t durable() const { return durable_; }
  int64_t lag_seconds() const { return (uptime() - acknowledged_at_) / 1000; }

  // Once a second. Keeps it from timing out while it waits; fails if it has timed out itself.
  Result<> keep_alive();

  // Its line of INFO.
  std::string describe() const;

 private:
  void enter(Phase phase);
  void send(Bytes bytes) const { api.clients->send(client_, to_abi(bytes)); }
  size_t gather(std::span<keel_bytes> parts) const;
  void note_sent(size_t count);
  size_t owed() const;

  Context& context_;
  keel_client* client_;
  Introduction introduction_;
  std::function<void()> progressed_;
  Phase phase_ = Phase::kWaiting;
  const Transfer* transfer_ = nullptr;  // while it is receiving
  int64_t transfer_offset_ = 0;
  int64_t next_offset_ = 0;
  int64_t acknowledged_ = -1;
  int64_t durable_ = -1;
  int64_t phase_began_ = uptime();  // and so are the next two
  int64_t progressed_at_ = phase_began_;
  int64_t acknowledged_at_ = phase_began_;
  keel_output_source source_;
};

}  // namespace keel::replication
