#include <sys/socket.h>

#include "keel/harness.hpp"
#include "keel/sockets.hpp"

namespace keel {
namespace {

class DialerTest : public ServerTest {
 protected:
  DialerTest() : ServerTest({FIXTURE_FOLDER "/dialer_fixture.so"}) {
    const std::string address = local_address(listeners_[0].get());
    port_ = address.substr(address.rfind(':') + 1);
  }

  void dial(const std::string& host) { EXPECT_EQ(run_words({"DIAL", host, port_}), ""); }

  std::string outcome() {
    std::string text;
    EXPECT_TRUE(wait_until([&] { return !(text = run("OUTCOMES").text).empty(); }));
    return text;
  }

  // With no backlog there is room for one connection; the next gets no answer.
  std::vector<Descriptor> listeners_ = listen_on_tcp("127.0.0.1", 0, 0).value();
  std::string port_;
};

TEST_F(DialerTest, ConnectsToAName) {
  dial("localhost");
  EXPECT_EQ(outcome(), "connected");
}

TEST_F(DialerTest, ReportsARefusal) {
  shutdown(listeners_[0].get(), SHUT_RDWR);
  dial("127.0.0.1");
  EXPECT_EQ(outcome(), "cannot connect to 127.0.0.1:" + port_ + ": Connection refused");
}

TEST_F(DialerTest, GivesUpAfterTheTimeout) {
  dial("127.0.0.1");
  EXPECT_EQ(outcome(), "connected");
  dial("127.0.0.1");
  advance(499);
  EXPECT_EQ(run("OUTCOMES"), "");
  advance(1);
  EXPECT_EQ(outcome(), "cannot connect to 127.0.0.1:" + port_ + ": Connection timed out");
}

TEST_F(DialerTest, ADialerThatIsGoneReportsNothing) {
  client().send_bytes(fmt::format("DIAL localhost 0\r\nDIAL localhost {}\r\n", port_));
  client().receive();
  client().receive();
  EXPECT_EQ(outcome(), "connected");
}

}  // namespace
}  // namespace keel
