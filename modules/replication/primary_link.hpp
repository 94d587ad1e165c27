// A replica's link to its primary over time: the handshake, a snapshot if need be, the stream, and
// when to try again.
#pragma once

#include "handshake.hpp"
#include "installer.hpp"
#include "primary_stream.hpp"
#include "replicas.hpp"

namespace keel::replication {

class PrimaryLink {
 public:
  // Told whether the other server has agreed to take this one's place. It may stop the link.
  using HandoverCallback = std::function<void(const Result<>&)>;

  // `changed` is called when the link has gone up or down, or a handover is agreed.
  PrimaryLink(Context& context, Replicas& replicas, std::function<void()> changed);

  void describe(Manifest& manifest);

  // In place of any earlier primary. With `handed_over`, that is a replica of this server so far.
  void start(Address primary, HandoverCallback handed_over = {});
  void stop();

  const std::optional<Address>& primary() const { return primary_; }
  bool is_up() const { return stream_.is_running(); }

  // The uptime at which bytes last came; only while the link is up.
  int64_t heard_at() const { return stream_.heard_at(); }

  // Sentinels and clusters promote the greatest offset, which must be one that this primary has
  // vouched for.
  int64_t vouched_offset() const { return is_offset_foreign_ ? 0 : context_.history.offset(); }

  bool is_handing_over() const { return handed_over_ != nullptr; }

  // It makes no further attempt until it is started again.
  bool has_given_up() const { return has_given_up_; }

  // The primary under which the offset was reached, as "host port"; empty if that is not known.
  std::string voucher() const;

  // The server has started from a snapshot that names this voucher.
  void resume(Bytes voucher);

  // As ROLE says it.
  Bytes state() const;

  void end_turn() { stream_.end_turn(); }
  void upkeep() {
    handshake_.upkeep();
    stream_.upkeep();
  }
  void write_info(Fields fields) const;

 private:
  void connect();
  void accepted();
  void handshake_ended(Result<Handshake::Outcome> outcome);
  void join();
  Result<> load(Handshake::Outcome& outcome);
  void stream_ended(PrimaryStream::Ending ending, std::string reason);
  void retry(std::string problem, int64_t delay);
  int64_t next_setback_delay();
  void drop_history();

  Context& context_;
  Replicas& replicas_;
  std::function<void()> changed_;
  std::optional<Address> primary_;
  HandoverCallback handed_over_;
  bool has_given_up_ = false;
  bool is_offset_foreign_ = false;   // it was reached under another primary
  std::string problem_;              // why the link is down
  int setbacks_ = 0;                 // full syncs that were in vain, lately
  int failed_downloads_ = 0;         // in a row
  bool has_cost_full_sync_ = false;  // of the current attempt
  int64_t joined_at_ = 0;            // uptime, as is the next
  std::optional<int64_t> lost_at_;
  Handshake handshake_;
  std::optional<Handshake::Outcome> outcome_;  // until it has been joined
  Installer installer_;
  PrimaryStream stream_;
  Timer next_attempt_{[this] { connect(); }};

  // Loading serves other clients, which must not happen in the midst of their own events.
  Timer next_join_{[this] { join(); }};
};

}  // namespace keel::replication
