#include "keel/harness.hpp"
#include "keel/random.hpp"
#include "keel/resp.hpp"

namespace keel {
namespace {

class ProtocolTest : public ServerTest {
 protected:
  ProtocolTest() : ServerTest({"keys", "string"}) {}

  static std::string request(const Words& words) {
    std::string bytes;
    resp::append_header(bytes, '*', static_cast<int64_t>(words.size()));
    for (const std::string& word : words) resp::append_bulk(bytes, word);
    return bytes;
  }
};

TEST_F(ProtocolTest, RequestsMayBeSplitAtAnyByte) {
  const std::string value = "a\r\n" + std::string(120, '*');
  const std::string bytes = request({"SET", "k", value}) +
                            "\r\n*0\r\n*-1\r\nECHO \"a b\"\nping\r\n" + request({"gEt", "k"});
  for (size_t piece = 1; piece <= bytes.size(); ++piece) {
    for (size_t at = 0; at < bytes.size(); at += piece) {
      client().send_bytes(bytes.substr(at, piece));
    }
    for (const Response& expected :
         {Response("OK"), Response("a b"), Response("PONG"), Response(value)}) {
      ASSERT_EQ(client().receive(), expected) << "in pieces of " << piece;
    }
  }
}

TEST_F(ProtocolTest, DeepPipelinesOfManyClientsAreEachAnsweredInOrder) {
  constexpr int kRequests = 3000;
  std::vector<TestClient> clients;
  std::vector<std::string> unsent(5);
  for (size_t i = 0; i < unsent.size(); ++i) {
    clients.push_back(connect());
    for (int n = 0; n < kRequests; ++n) unsent[i] += request({"INCR", std::to_string(i)});
  }
  for (bool is_sending = true; std::exchange(is_sending, false);) {
    for (size_t i = 0; i < clients.size(); ++i) {
      const size_t size = random_below(30'000);
      clients[i].send_bytes(unsent[i].substr(0, size));
      is_sending = !unsent[i].erase(0, size).empty() || is_sending;
    }
  }
  for (TestClient& each : clients) {
    for (int n = 1; n <= kRequests; ++n) ASSERT_EQ(each.receive(), n);
  }
}

TEST_F(ProtocolTest, OneRequestMayHaveVeryManyArguments) {
  Words command(200'001, "k");
  command[0] = "EXISTS";
  run("SET k v");
  EXPECT_EQ(run_words(command), 200'000);
}

TEST_F(ProtocolTest, AMalformedFrameClosesOnlyItsConnection) {
  const std::string endless(70'000, '1');
  for (const auto& [bytes, error] : std::vector<std::pair<std::string, std::string>>{
           {"*x\r\n", "invalid multibulk length"},
           {"*01\r\n", "invalid multibulk length"},
           {"*2147483648\r\n", "invalid multibulk length"},
           {"*1\r\n:1\r\n", "expected '$', got ':'"},
           {"*1\r\n\n", "expected '$', got ' '"},
           {"*1\r\n$-1\r\n", "invalid bulk length"},
           {"*1\r\n$536870913\r\n", "invalid bulk length"},
           {"SET \"a\"b\r\n", "unbalanced quotes in request"},
           {endless, "too big inline request"},
           {"*" + endless, "too big mbulk count string"},
           {"*1\r\n$" + endless, "too big bulk count string"}}) {
    TestClient other = connect();
    other.send_bytes("PING\r\n" + bytes);
    EXPECT_EQ(other.receive(), "PONG");
    EXPECT_EQ(other.receive(), Err("ERR Protocol error: " + error));
    EXPECT_TRUE(other.is_closed()) << error;
  }
  EXPECT_EQ(run("PING"), "PONG");
}

TEST_F(ProtocolTest, ADeclaredLengthReservesNothing) {
  TestClient other = connect();
  other.send_bytes("*2000000000\r\n$500000000\r\nabc");
  EXPECT_FALSE(other.is_closed());
  EXPECT_LT(std::stoll(info("mem_clients_normal")), 100'000);
}

TEST_F(ProtocolTest, ALargeArgumentTakesLittleMoreThanItsSize) {
  for (const int64_t size : {600'000, 800'000, 1'100'000}) {
    TestClient sender = connect();
    sender.send_bytes(fmt::format("*2\r\n$4\r\nECHO\r\n${}\r\n{}", size, std::string(size, 'x')));
    EXPECT_LT(std::stoll(info("mem_clients_normal")), size + 50'000);
    sender.close();
  }
}

TEST_F(ProtocolTest, ALargeArgumentTakesMemoryInProportionToWhatHasCome) {
  TestClient sender = connect();
  sender.send_bytes("*2\r\n$4\r\nECHO\r\n$500000000\r\n");
  for (int64_t sent = 10'000; sent <= 1'000'000; sent += 10'000) {
    sender.send_bytes(std::string(10'000, 'x'));
    ASSERT_LT(std::stoll(info("mem_clients_normal")), 16 * sent + 50'000);
  }
}

TEST_F(ProtocolTest, AnHttpRequestIsDroppedBeforeItsBodyRuns) {
  for (const char* head : {"POST / HTTP/1.1\r\n", "GET / HTTP/1.1\r\nHost: x\r\n"}) {
    TestClient browser = connect();
    browser.send_bytes(std::string(head) + "\r\nSET k v\r\n");
    EXPECT_TRUE(browser.is_closed());
  }
  EXPECT_EQ(run("EXISTS k"), 0);
}

TEST_F(ProtocolTest, AClientsTextCannotEndAnErrorEarly) {
  EXPECT_EQ(run_words({"no\r\n+OK", "a\nb"}),
            Err("ERR unknown command 'no  +OK', with args beginning with: 'a b' "));
  EXPECT_EQ(client().receive(), Response::nothing());
}

TEST_F(ProtocolTest, AReplyOfUnknownLengthMaySpanBlocks) {
  Words command{"MSET"};
  for (int i = 0; i < 5000; ++i) command.insert(command.end(), {fmt::format("{:040}", i), "v"});
  run_words(command);
  client().send_bytes("PING\r\nKEYS *\r\nPING\r\n");
  EXPECT_EQ(client().receive(), "PONG");
  EXPECT_EQ(client().receive().size(), 5000);
  EXPECT_EQ(client().receive(), "PONG");
}

}  // namespace
}  // namespace keel
