// Tests that read like a conversation with the server. The real kernel runs in the test's process
// with the real libraries, over real sockets, in a folder of its own, and its clock moves only when
// the test says so.
//
//   class HashTest : public ServerTest {
//    protected:
//     HashTest() : ServerTest({"keys", "hash"}) {}
//   };
//
//   TEST_F(HashTest, CountsNewFields) { EXPECT_EQ(run("HSET cart apples 3"), 1); }
//
// A test that needs no server, such as one of a container, can still use keel::allocate, and fails
// if it leaks from there.
#pragma once

#include <functional>
#include <memory>

#include <gtest/gtest.h>

#include "keel/embedded.hpp"
#include "keel/response.hpp"

namespace keel {

using Words = std::vector<std::string>;

// One connection to the server. It must not outlive a restart.
class TestClient {
 public:
  explicit TestClient(EmbeddedServer& server);

  // Sends a command and returns the next response. A line is split as redis-cli would split it.
  Response run(Bytes line);
  Response run_words(const Words& words);

  // These send without waiting for a response.
  void send(Bytes line);
  void send_words(const Words& words);
  void send_bytes(Bytes bytes);

  // The next response, or Response::nothing() if the server has done all it can and sent none.
  Response receive();

  // Whether the server has closed the connection, and all that it sent has been received.
  bool is_closed();

  void close();

 private:
  void settle();

  EmbeddedServer* server_;
  Descriptor socket_;
  std::string input_;
  size_t consumed_ = 0;
  bool at_end_ = false;
};

class ServerTest : public testing::Test {
 protected:
  using Settings = EmbeddedServer::Pairs;

  // A module is a path if it has a slash, or else one beside the test program or installed.
  explicit ServerTest(Words modules, Settings settings = {});
  ~ServerTest() override;

  void SetUp() override;

  // Starts again in the same folder, without a shutdown. Returns the error if that fails.
  Result<> restart();
  Result<> restart(Words modules, Settings settings = {});

  // Through the test's first connection.
  Response run(Bytes line) { return client().run(line); }
  Response run_words(const Words& words) { return client().run_words(words); }
  TestClient& client() { return *client_; }

  TestClient connect() { return TestClient(*server_); }

  // The server's time of day.
  int64_t now() const { return server_->now(); }

  // Moves the clock in one step, then lets the server do what is due.
  void advance(int64_t milliseconds);

  // For work on other threads or processes: turns the loop until `is_done`, and moves the clock by
  // `step` milliseconds each time. False after a generous while.
  bool wait_until(const std::function<bool()>& is_done, int64_t step = 0);

  // What has been emitted since the last call: effects as their words joined by spaces, without
  // SELECT unless asked; events as "name key".
  Words effects(bool with_select = false);
  Words events() { return server_->take_events(); }

  // A field of INFO; empty if there is none.
  std::string info(Bytes field);

  const std::string& folder() const { return folder_; }

 private:
  Words modules_;
  Settings settings_;
  std::string first_folder_;
  std::string folder_;
  std::unique_ptr<EmbeddedServer> server_;
  std::unique_ptr<TestClient> client_;
};

}  // namespace keel
