// The real kernel and modules in this process, in the working folder. The server listens nowhere,
// has no command that dials, and its clock stands still.
#pragma once

#include "keel/embedded.hpp"
#include "keel/response.hpp"
#include "target.hpp"

namespace keel {
class TestClient;
}

namespace keel::fuzz {

// Every server has these: the data types, and what it takes to compare and to copy values.
inline constexpr Bytes kUsualModules = "acl debug hash keys list rdb set stream string zset";

// Commands that make a value of each type in each of its encodings, under a key that starts with
// the type's name.
Texts sample_values();

std::string library_of(Bytes module);
std::string describe(const Response& response);
void require_equal(const Response& one, const Response& other, Bytes rule);

class Client {
 public:
  explicit Client(EmbeddedServer& server);
  Client(Client&& other) noexcept;
  Client& operator=(Client&& other) noexcept;
  ~Client();

  // The next response, or Response::nothing().
  Response ask(const Texts& command);
  Response receive();

  // The same, for a command that must not fail.
  Response run(const Texts& command);
  void run_lines(const Texts& lines);

 private:
  std::unique_ptr<TestClient> connection_;
};

// Settings under which collections change their encodings at a few elements.
EmbeddedServer::Pairs low_thresholds();

// With those, and with these modules beside the usual ones.
std::unique_ptr<EmbeddedServer> start_server(Bytes modules = {},
                                             EmbeddedServer::Pairs settings = {});

}  // namespace keel::fuzz
