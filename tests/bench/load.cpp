// Keeps a server on loopback busy, for the benchmarks; see workload.py.
//
//   load PORT CONNECTIONS DEPTH KEYS REQUESTS MILLISECONDS SEED COMMAND...
//
// Each connection sends DEPTH requests, each made from a COMMAND picked at random, and the next
// when all are answered. It stops after so many requests or so much time, whichever comes first,
// and prints how many requests it made and how many nulls came back. An error reply fails it.
#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/epoll.h>

#include <array>
#include <chrono>
#include <cstdio>

#include "keel/connection.hpp"
#include "keel/numbers.hpp"
#include "keel/random.hpp"
#include "keel/sockets.hpp"
#include "reply_counter.hpp"
#include "request_pattern.hpp"

namespace keel::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kPatienceInMilliseconds = 60'000;

struct Plan {
  int64_t port = 0;
  int64_t connections = 0;
  int64_t depth = 0;
  int64_t keys = 0;
  int64_t requests = 0;
  int64_t milliseconds = 0;
  int64_t seed = 0;
  std::vector<RequestPattern> patterns;
};

Result<Plan> read_plan(std::span<char*> words) {
  Plan plan;
  for (int64_t* number : {&plan.port, &plan.connections, &plan.depth, &plan.keys, &plan.requests,
                          &plan.milliseconds, &plan.seed}) {
    if (words.size() > 1) *number = parse_integer(words.front()).value_or(0);
    if (*number <= 0) {
      return fail("usage: load PORT CONNECTIONS DEPTH KEYS REQUESTS MILLISECONDS SEED COMMAND...");
    }
    words = words.subspan(1);
  }
  for (const char* command : words) plan.patterns.push_back(KEEL_TRY(RequestPattern::of(command)));
  return plan;
}

Result<Connection> connect_to(int64_t port) {
  Descriptor link(socket(AF_INET, SOCK_STREAM, 0));
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  if (connect(link.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      fcntl(link.get(), F_SETFL, O_NONBLOCK) != 0) {
    return fail_with_errno("cannot connect");
  }
  tune_socket(link.get(), 0);
  return Connection::open(std::move(link), nullptr, nullptr);
}

class Load {
 public:
  explicit Load(Plan plan) : plan_(std::move(plan)), callers_(plan_.connections) {}

  Result<> run() {
    for (Caller& caller : callers_) {
      caller.connection = KEEL_TRY(connect_to(plan_.port));
      KEEL_TRY(watch(caller, EPOLL_CTL_ADD));
    }
    deadline_ = Clock::now() + std::chrono::milliseconds(plan_.milliseconds);
    for (Caller& caller : callers_) KEEL_TRY(begin_batch(caller));
    while (batches_ > 0) KEEL_TRY(turn());

    int64_t nulls = 0;
    for (const Caller& caller : callers_) nulls += caller.replies.nulls();
    fmt::print("{} {}\n", made_, nulls);
    return {};
  }

 private:
  struct Caller {
    Connection connection;
    std::string batch;
    Bytes unsent;
    bool awaits_writable = false;
    ReplyCounter replies;
  };

  Result<> turn() {
    std::array<epoll_event, 256> events;
    const int count =
        epoll_wait(epoll_.get(), events.data(), events.size(), kPatienceInMilliseconds);
    if (count <= 0) return fail("the server does not answer");
    for (const epoll_event& event : std::span(events.data(), count)) {
      Caller& caller = *static_cast<Caller*>(event.data.ptr);
      KEEL_TRY(event.events == EPOLLOUT ? send(caller) : receive(caller));
    }
    return {};
  }

  Result<> begin_batch(Caller& caller) {
    const int64_t count = std::min(plan_.depth, plan_.requests - made_);
    if (count == 0 || Clock::now() >= deadline_) return {};
    caller.batch.clear();
    for (int64_t i = 0; i < count; ++i) {
      plan_.patterns[random_below(plan_.patterns.size())].append(caller.batch, plan_.keys, made_++);
    }
    caller.unsent = caller.batch;
    caller.replies.expect(count);
    ++batches_;
    return send(caller);
  }

  Result<> send(Caller& caller) {
    const keel_bytes part = to_abi(caller.unsent);
    const std::optional<size_t> count = caller.connection.write({&part, 1});
    if (!count) return fail("the server closed a connection");
    caller.unsent.remove_prefix(*count);
    const bool has_more = !caller.unsent.empty();
    if (std::exchange(caller.awaits_writable, has_more) == has_more) return {};
    return watch(caller, EPOLL_CTL_MOD);
  }

  Result<> receive(Caller& caller) {
    const std::optional<size_t> count = caller.connection.read(received_);
    if (!count) return fail("the server closed a connection");
    KEEL_TRY(caller.replies.take({received_.data(), *count}));
    if (*count == 0 || !caller.replies.has_all()) return {};
    --batches_;
    return begin_batch(caller);
  }

  Result<> watch(Caller& caller, int operation) {
    epoll_event event{EPOLLIN | (caller.awaits_writable ? EPOLLOUT : 0U), {&caller}};
    if (epoll_ctl(epoll_.get(), operation, caller.connection.descriptor(), &event) == 0) return {};
    return fail_with_errno("cannot watch a connection");
  }

  Plan plan_;
  std::vector<Caller> callers_;
  Descriptor epoll_{epoll_create1(0)};
  std::vector<char> received_ = std::vector<char>(size_t{256} * 1024);
  Clock::time_point deadline_;
  int64_t made_ = 0;
  int64_t batches_ = 0;  // that are not yet answered
};

Result<> run(std::span<char*> words) {
  Plan plan = KEEL_TRY(read_plan(words));
  seed_random(plan.seed);
  return Load(std::move(plan)).run();
}

}  // namespace
}  // namespace keel::bench

int main(int argc, char** argv) {
  const keel::Result<> result = keel::bench::run({argv + 1, argv + argc});
  if (!result) std::fprintf(stderr, "load: %s\n", result.error().message.c_str());
  return result ? 0 : 1;
}
