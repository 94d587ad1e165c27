// The primary as a client of this server, once the two are in step. The kernel runs its commands
// like anyone's; this passes their bytes on to the history, acknowledges them, and ends the stream
// at the first command that does not do here what it did there.
#pragma once

#include "context.hpp"
#include "keel/connection.hpp"

namespace keel::replication {

class PrimaryStream {
 public:
  enum class Ending : uint8_t {
    kLost,
    kDiverged,     // a command failed, so the data differs from the primary's
    kUnsupported,  // a command cannot run here; the data is as it was before that one
  };

  // `ended` is not called for `stop`.
  PrimaryStream(Context& context, std::function<void(Ending, std::string reason)> ended);

  void describe(Manifest& manifest) { manifest.add(refusals_, failures_, listener_); }

  // The stream goes on from the end of the history.
  void start(Connection connection, Bytes unread);
  void stop();

  bool is_running() const { return client_ != nullptr; }
  int64_t heard_at() const { return context_.peers->heard_at(client_); }

  // With what has yet to run, as during a pause or until a transaction has arrived whole.
  int64_t read_offset() const {
    const size_t waiting = transaction_.size() + context_.peers->unprocessed(client_);
    return context_.history.offset() + static_cast<int64_t>(waiting);
  }

  void end_turn();
  void upkeep();

 private:
  // A place in the history, and the same in the stream of this server's effects.
  struct Mark {
    int64_t offset = 0;
    uint64_t position = 0;
  };

  void ran(Bytes request);
  void refused(const Call& call, Bytes error);
  void failed(const keel_report& report);
  void end(Ending ending, std::string reason);
  Mark current_mark() const;
  void follow_disk();
  void acknowledge();

  Context& context_;
  std::function<void(Ending, std::string)> ended_;
  keel_client* client_ = nullptr;
  std::string transaction_;  // from its MULTI on; it counts only once it has run
  bool owes_acknowledgement_ = false;
  int64_t acknowledged_at_ = 0;  // uptime
  int64_t durable_offset_ = -1;
  Mark next_durable_;
  keel_input_tap tap_;
  Gate refusals_;
  Observer failures_;
  ClientListener listener_;
};

}  // namespace keel::replication
