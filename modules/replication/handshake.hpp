// One attempt to join a primary: connects, introduces this server, asks to go on from where its
// data stands and, if the primary cannot do that, receives a snapshot. It changes no data.
#pragma once

#include <deque>

#include "context.hpp"
#include "download.hpp"
#include "keel/dialer.hpp"

namespace keel::replication {

class Handshake {
 public:
  enum class Phase : uint8_t { kIdle, kConnecting, kTalking, kDownloading };

  struct Outcome {
    Connection connection;
    std::string unread;  // the start of the stream
    Place place;         // where that starts; the database is not known
    std::optional<Download> snapshot;
  };

  struct Callbacks {
    std::function<void()> accepted;  // the primary has agreed to one kind of sync or the other
    std::function<void(Result<Outcome>)> done;
  };

  Handshake(Context& context, Callbacks callbacks)
      : context_(context), callbacks_(std::move(callbacks)) {}

  // With `hands_over`, the other server is this one's replica, and is asked to take its place.
  void start(const Address& primary, bool hands_over);
  void cancel();

  // Ends the attempt if the primary has been silent for too long.
  void upkeep();

  Phase phase() const { return phase_; }
  const std::optional<Download>& download() const { return outcome_.snapshot; }
  int64_t heard_at() const { return heard_at_; }  // uptime

 private:
  // A request, and what is done with the line that answers it.
  struct Step {
    std::string request;
    Result<> (Handshake::*check)(Bytes line);
  };

  void plan(bool hands_over);
  void connected(Result<Connection> connection);
  void proceed();
  Result<> exchange();
  Result<size_t> read();
  Result<> consume_input();
  Result<> take_line(Bytes line);
  void finish(const Result<>& result);

  Result<> check_ping(Bytes line);
  Result<> check_login(Bytes line);
  Result<> check_option(Bytes line);
  Result<> check_sync(Bytes line);
  Result<> check_snapshot_header(Bytes line);

  Context& context_;
  Callbacks callbacks_;
  Phase phase_ = Phase::kIdle;
  const keel_transport* transport_ = nullptr;
  std::deque<Step> steps_;  // the first loses its request as that is sent
  std::vector<char> buffer_;
  size_t filled_ = 0;
  bool is_over_ = false;
  int64_t heard_at_ = 0;
  Outcome outcome_;
  Dialer dialer_{[this](Result<Connection> connection) { connected(std::move(connection)); }};
  Watch watch_{[this](uint32_t /*events*/) { proceed(); }};
};

}  // namespace keel::replication
