#include "session.hpp"

#include <sstream>

#include "keel/harness.hpp"

namespace keel::fuzz {
namespace {

bool is_success(const Response& response) {
  return !response.is_error() && response != Response::nothing();
}

}  // namespace

Texts sample_values() {
  return {"SET string 12",
          "SET string-large " + std::string(70, 'x') + " PX 100000",
          "RPUSH list 1 a -300",
          "RPUSH list-large 1 2 a b 70000 5000000000 1 '' c",
          "SADD set 1 2 70000",
          "SADD set-packed 1 a",
          "SADD set-large 1 2 3 a b c",
          "HSET hash 1 2 a b",
          "HSET hash-timed 1 2 a b",
          "HPEXPIRE hash-timed 2000 FIELDS 1 1",
          "HSET hash-large 1 1 2 2 3 3 a b c d e f",
          "HPEXPIRE hash-large 3000 FIELDS 2 1 a",
          "ZADD zset 1 1 2.5 a",
          "ZADD zset-large 1 1 2 2 2 3 -inf a 1e9 b 3479447370796909 c",
          "XADD stream 1-0 a b",
          "XADD stream-large 1-0 a b",
          "XADD stream-large 1-1 a 1",
          "XADD stream-large 2-0 c d e f",
          "XADD stream-large 3-0 a b",
          "XADD stream-large 4-5 a b",
          "XGROUP CREATE stream-large 1 0",
          "XREADGROUP GROUP 1 1 COUNT 3 STREAMS stream-large >",
          "XDEL stream-large 1-1"};
}

std::string library_of(Bytes module) { return fmt::format("{}/{}.so", MODULE_FOLDER, module); }

std::string describe(const Response& response) { return (std::ostringstream() << response).str(); }

void require_equal(const Response& one, const Response& other, Bytes rule) {
  if (one != other) report(rule, describe(one) + "\n" + describe(other));
}

Client::Client(EmbeddedServer& server) : connection_(std::make_unique<TestClient>(server)) {}
Client::Client(Client&& other) noexcept = default;
Client& Client::operator=(Client&& other) noexcept = default;
Client::~Client() = default;

Response Client::ask(const Texts& command) { return connection_->run_words(command); }
Response Client::receive() { return connection_->receive(); }

Response Client::run(const Texts& command) {
  Response response = ask(command);
  if (!is_success(response)) {
    report("a sound command succeeds",
           describe({'*', "", {command.begin(), command.end()}}) + "\n" + describe(response));
  }
  return response;
}

void Client::run_lines(const Texts& lines) {
  std::string pipeline;
  for (const std::string& line : lines) pipeline.append(line).append("\n");
  connection_->send_bytes(pipeline);
  for (const std::string& line : lines) {
    const Response response = receive();
    if (!is_success(response)) report("a sound command succeeds", line + "\n" + describe(response));
  }
}

EmbeddedServer::Pairs low_thresholds() {
  return {{"hash-max-listpack-entries", "4"}, {"list-max-listpack-size", "4"},
          {"set-max-intset-entries", "4"},    {"set-max-listpack-entries", "4"},
          {"stream-node-max-entries", "3"},   {"zset-max-listpack-entries", "4"}};
}

std::unique_ptr<EmbeddedServer> start_server(Bytes modules, EmbeddedServer::Pairs settings) {
  EmbeddedServer::Pairs libraries;
  for (const std::string& module : words_of(fmt::format("{} {}", kUsualModules, modules))) {
    libraries.emplace_back(module, library_of(module));
  }
  std::ranges::copy(low_thresholds(), std::back_inserter(settings));
  settings.insert(settings.end(), {{"port", "0"},
                                   {"rename-command", "migrate ''"},
                                   {"enable-debug-command", "yes"},
                                   {"loglevel", "nothing"},
                                   {"save", ""}});
  return required(EmbeddedServer::start(libraries, settings), "the server starts");
}

}  // namespace keel::fuzz
