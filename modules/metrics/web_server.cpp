#include "web_server.hpp"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "keel/sockets.hpp"

namespace keel::metrics {
namespace {

constexpr size_t kMostConnections = 16;
constexpr int64_t kBacklog = 128;
constexpr int64_t kConnectionMilliseconds = 10'000;

// A burst must not push out connections that have had no turn yet.
constexpr int kAcceptsPerTurn = 1;

bool would_wait() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

// Reads a request, sends the response, and then reads until the peer closes: closing a socket with
// input unread would reset it, and the peer might lose the response.
class WebServer::Connection {
 public:
  Connection(WebServer& server, Descriptor socket) : server_(server), socket_(std::move(socket)) {}

  void start() {
    deadline_.start(kConnectionMilliseconds);
    if (!await(KEEL_READABLE)) drop();
  }

 private:
  enum class Stage : uint8_t { kRequest, kResponse, kLinger };

  // Destroys this object, so nothing may follow it.
  void drop() {
    server_.connections_.remove_if([this](const Connection& each) { return &each == this; });
  }

  // These three return false if the connection is over.

  bool await(uint32_t events) {
    return watch_.start(socket_.get(), events | KEEL_WHILE_BUSY).has_value();
  }

  bool receive() {
    std::array<char, kLongestRequest> bytes;
    const ssize_t count = recv(socket_.get(), bytes.data(), bytes.size(), 0);
    if (count <= 0) return count < 0 && would_wait();
    if (stage_ == Stage::kLinger) return true;
    request_.append(bytes.data(), count);
    std::optional<std::string> response = respond(request_, server_.site_);
    if (!response) return true;
    response_ = std::move(*response);
    stage_ = Stage::kResponse;
    return await(KEEL_WRITABLE) && transmit();
  }

  bool transmit() {
    const Bytes left = Bytes(response_).substr(sent_);
    const ssize_t count = send(socket_.get(), left.data(), left.size(), MSG_NOSIGNAL);
    if (count < 0) return would_wait();
    sent_ += count;
    if (sent_ < response_.size()) return true;
    stage_ = Stage::kLinger;
    return shutdown(socket_.get(), SHUT_WR) == 0 && await(KEEL_READABLE);
  }

  WebServer& server_;
  Descriptor socket_;
  Stage stage_ = Stage::kRequest;
  std::string request_;
  std::string response_;
  size_t sent_ = 0;
  Timer deadline_{[this] { drop(); }};
  Watch watch_{[this](uint32_t /*events*/) {
    if (!(stage_ == Stage::kResponse ? transmit() : receive())) drop();
  }};
};

WebServer::WebServer(Site site) : site_(std::move(site)) {}

WebServer::~WebServer() = default;

Result<> WebServer::listen(Bytes addresses, int64_t port) {
  close();
  const auto accepted = [this](Descriptor peer) { accept(std::move(peer)); };
  for (Descriptor& socket : KEEL_TRY(listen_on_tcp(addresses, port, kBacklog))) {
    KEEL_TRY(acceptors_.emplace_back(std::move(socket), kAcceptsPerTurn, accepted).start());
  }
  if (acceptors_.empty()) return fail("there is no address to listen on");
  return {};
}

void WebServer::close() {
  acceptors_.clear();
  connections_.clear();
}

// The oldest gives way, or silent peers could keep a health check out.
void WebServer::accept(Descriptor peer) {
  if (connections_.size() == kMostConnections) connections_.pop_front();
  connections_.emplace_back(*this, std::move(peer)).start();
}

}  // namespace keel::metrics
