// What one server can show alone. Two and more are in tests/server and tests/interop.
#include <sys/socket.h>

#include "byte_queue.hpp"
#include "download.hpp"
#include "history.hpp"
#include "keel/data_file.hpp"
#include "keel/files.hpp"
#include "keel/harness.hpp"
#include "keel/random.hpp"
#include "keel/sockets.hpp"
#include "scratch_file.hpp"

namespace keel::replication {
namespace {

std::string read_from(const ByteQueue& queue, int64_t offset) {
  std::string bytes;
  std::array<keel_bytes, 2> parts{};
  while (const size_t count = queue.gather(offset + std::ssize(bytes), parts)) {
    for (size_t i = 0; i < count; ++i) bytes += from_abi(parts.at(i));
  }
  return bytes;
}

TEST(ByteQueueTest, HoldsWhatAStringWould) {
  constexpr int64_t kStart = 12345;
  seed_random(1);
  ByteQueue queue(kStart);
  std::string all;
  for (int step = 0; step < 200; ++step) {
    // Some pieces end exactly with a block.
    const size_t size = step % 5 == 0 ? queue.room().size() : random_below(40'000);
    const std::string piece(size, static_cast<char>(step));
    queue.append(piece);
    all += piece;
    const auto kept = queue.begin() + static_cast<int64_t>(random_below(queue.size() + 1));
    queue.drop_before(step % 10 == 0 ? queue.end() : kept);
    ASSERT_EQ(queue.end(), kStart + std::ssize(all));
    ASSERT_LE(queue.memory(), queue.size() + ByteQueue::kBlockSize);
    const int64_t from = std::max(kept, queue.begin());
    ASSERT_EQ(read_from(queue, from), all.substr(from - kStart));
  }
}

// Offers the bytes a few at a time. Returns the snapshot, and what is left over.
std::pair<std::string, std::string> download(Bytes header, Bytes bytes, size_t step) {
  Download download = *Download::begin(header, *scratch_file_in_memory());
  std::string input;
  for (; !download.is_complete() && !bytes.empty();
       bytes.remove_prefix(std::min(step, bytes.size()))) {
    input += bytes.substr(0, step);
    input.erase(0, *download.take(input));
  }
  EXPECT_TRUE(download.is_complete());
  return {std::string(MappedFile::of(download.file(), "")->bytes()), input + std::string(bytes)};
}

TEST(DownloadTest, FindsTheEndHoweverTheBytesAreSplit) {
  const std::string mark(kIdSize, 'a');
  const std::string snapshot = "REDIS" + mark.substr(1) + "!";
  for (size_t step = 1; step < 100; ++step) {
    EXPECT_EQ(download("$EOF:" + mark, snapshot + mark, step), std::pair(snapshot, std::string()));
    EXPECT_EQ(download("$45", snapshot + "next", step), std::pair(snapshot, std::string("next")));
  }
}

TEST(DownloadTest, RefusesOtherHeaders) {
  for (const Bytes header : {"", "$", "$-1", "$EOF:short", "-ERR no", "45"}) {
    EXPECT_FALSE(Download::begin(header, Descriptor())) << header;
  }
}

class ReplicationTest : public ServerTest {
 protected:
  ReplicationTest() : ServerTest({"keys", "string", "rdb", "replication"}) {}

  // Starts the history with a replica that then leaves.
  void start_history() {
    TestClient first = connect();
    first.send("PSYNC ? -1");
    ASSERT_TRUE(wait_until([this] { return info("slave0").find("online") != std::string::npos; }));
    first.close();
    ASSERT_TRUE(wait_until([this] { return info("connected_slaves") == "0"; }));
  }

  int64_t offset() { return std::stoll(info("master_repl_offset")); }

  TestClient replica_at(const std::string& id, int64_t offset) {
    TestClient replica = connect();
    replica.send_words({"PSYNC", id, std::to_string(offset + 1)});
    return replica;
  }

  TestClient streaming_replica() {
    TestClient replica = replica_at(info("master_replid"), offset());
    EXPECT_EQ(replica.receive(), "CONTINUE");
    return replica;
  }
};

TEST_F(ReplicationTest, KeepsNoHistoryUntilAReplicaComes) {
  run("SET key value");
  EXPECT_EQ(offset(), 0);
  EXPECT_EQ(info("mem_total_replication_buffers"), "0");
  replica_at(info("master_replid"), 0);
  EXPECT_EQ(info("sync_partial_err"), "1");
}

TEST_F(ReplicationTest, GoesOnOnlyFromWhatTheBacklogHolds) {
  run("CONFIG SET repl-backlog-size 16kb");
  start_history();
  run_words({"SET", "key", std::string(100'000, 'x')});
  const std::string id = info("master_replid");
  const int64_t first = std::stoll(info("repl_backlog_first_byte_offset")) - 1;
  EXPECT_GT(first, 0);
  EXPECT_GE(offset() - first, 16 * 1024);
  for (const int64_t held : {first, offset()}) replica_at(id, held);
  for (const int64_t lacking : {first - 1, offset() + 1, int64_t{-1}, INT64_MIN}) {
    replica_at(id, lacking);
  }
  replica_at(std::string(kIdSize, '0'), offset());
  EXPECT_EQ(info("sync_partial_ok"), "2");
  EXPECT_EQ(info("sync_partial_err"), "5");
}

TEST_F(ReplicationTest, FreesTheBacklogWhenNobodyHasNeededIt) {
  start_history();
  const std::string id = info("master_replid");
  advance(1000);
  advance(3'500'000);
  EXPECT_EQ(info("repl_backlog_active"), "1");
  advance(200'000);
  EXPECT_EQ(info("repl_backlog_active"), "0");
  EXPECT_NE(info("master_replid"), id);
}

TEST_F(ReplicationTest, WaitCountsTheReplicasThatHaveTheClientsWrite) {
  start_history();
  TestClient replica = streaming_replica();
  TestClient writer = connect();
  writer.run("SET key value");
  const int64_t written = offset();
  advance(10'000);  // a heartbeat
  run("SET other value");
  replica.send_words({"REPLCONF", "ACK", std::to_string(written - 1)});
  EXPECT_EQ(writer.run("WAIT 1 0"), Response::nothing());
  replica.send_words({"REPLCONF", "ACK", std::to_string(written)});
  EXPECT_EQ(writer.receive(), 1);

  EXPECT_EQ(run("WAIT 1 50"), Response::nothing());
  advance(50);
  EXPECT_EQ(client().receive(), 0);
}

TEST_F(ReplicationTest, ASilentReplicaStopsCountingAndIsThenDropped) {
  start_history();
  run("CONFIG SET min-replicas-to-write 1");
  const Response refusal = run("SET key value");
  EXPECT_EQ(refusal, Err("NOREPLICAS Not enough good replicas to write."));
  TestClient replica = streaming_replica();
  EXPECT_EQ(run("SET key value"), "OK");
  advance(11'000);
  EXPECT_EQ(run("SET key value"), refusal);
  EXPECT_EQ(run("GET key"), "value");
  replica.send("REPLCONF ACK 0");
  EXPECT_EQ(run("SET key value"), "OK");
  advance(61'000);
  EXPECT_EQ(info("connected_slaves"), "0");
}

TEST_F(ReplicationTest, AReplicaThatAsksForAReplyIsDropped) {
  start_history();
  TestClient replica = streaming_replica();
  EXPECT_EQ(replica.run("GET key"), Response::nothing());
  EXPECT_TRUE(replica.is_closed());
}

TEST_F(ReplicationTest, AShutdownWaitsWithWritesPausedAndCanBeAborted) {
  start_history();
  TestClient replica = streaming_replica();
  run("SET key value");
  TestClient stopper = connect();
  TestClient writer = connect();
  EXPECT_EQ(stopper.run("SHUTDOWN NOSAVE"), Response::nothing());
  EXPECT_EQ(writer.run("SET key later"), Response::nothing());
  EXPECT_EQ(info("shutdown_in_milliseconds"), "10000");
  EXPECT_EQ(run("SHUTDOWN ABORT"), "OK");
  EXPECT_EQ(stopper.receive(), Err("ERR Errors trying to SHUTDOWN. Check logs."));
  EXPECT_EQ(writer.receive(), "OK");
  EXPECT_EQ(run("SHUTDOWN ABORT"), Err("ERR No shutdown in progress."));
}

TEST_F(ReplicationTest, RefusesWhatMakesNoSense) {
  for (const auto& [command, error] : std::initializer_list<std::pair<Bytes, const char*>>{
           {"REPLICAOF host 65536", "ERR Invalid master port"},
           {R"(REPLICAOF "a\r\nb" 1)", "ERR Invalid master host"},
           {"REPLCONF capa", "ERR syntax error"},
           {"REPLCONF a b", "ERR Unrecognized REPLCONF option: a"},
           {"REPLCONF ip-address a,state=online",
            "ERR REPLCONF ip-address provided by replica instance is not valid"},
           {"PSYNC id x", "ERR value is not an integer or out of range"},
           {"PSYNC id 1 FAILOVER", "ERR PSYNC FAILOVER can't be sent to a master."},
           {"WAIT 1 -1", "ERR timeout is negative"},
           {"WAIT 1 9223372036854775807", "ERR timeout is out of range"},
           {"FAILOVER", "ERR FAILOVER requires connected replicas."},
           {"FAILOVER ABORT", "ERR No failover in progress."},
           {"FAILOVER TIMEOUT 0", "ERR FAILOVER timeout must be greater than 0"}}) {
    EXPECT_EQ(run(command), Err(error)) << command;
  }
  EXPECT_EQ(info("role"), "master");
  EXPECT_FALSE(restart({"replication"}, {{"replicaof", "host"}}));
}

// The test plays the primary.
class LinkTest : public ReplicationTest {
 protected:
  void SetUp() override {
    ReplicationTest::SetUp();
    const std::string address = local_address(listener_.get());
    run("REPLICAOF 127.0.0.1 " + address.substr(address.rfind(':') + 1));
  }

  // Answers the next attempt with a full sync that goes on with `bytes`, and waits for its end.
  void serve(Bytes bytes) {
    Descriptor link;
    ASSERT_TRUE(wait_until([&] {
      link = Descriptor(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
      return static_cast<bool>(link);
    }));
    ASSERT_TRUE(write_all(link.get(), fmt::format("+PONG\r\n+OK\r\n+OK\r\n+FULLRESYNC {} 0\r\n{}",
                                                  std::string(kIdSize, 'a'), bytes)));
    shutdown(link.get(), SHUT_WR);
    ASSERT_TRUE(wait_until([this] { return is_resting(); }));
  }

  void expect_attempt_after(int64_t seconds) {
    advance(seconds * 1000 - 1);
    EXPECT_TRUE(is_resting()) << "it tries again within " << seconds << " seconds";
    advance(1);
    EXPECT_FALSE(is_resting()) << "it does not try again after " << seconds << " seconds";
  }

  static std::string empty_snapshot() { return "$18\r\nREDIS0010\xff" + std::string(8, '\0'); }

 private:
  bool is_resting() { return run("ROLE")[3] == "connect"; }

  Descriptor listener_ = std::move(listen_on_tcp("127.0.0.1", 0, 1)->front());
};

TEST_F(LinkTest, WaitsLongerAndLongerAfterDownloadsThatBreakOff) {
  for (const int64_t seconds : {1, 1, 1, 5, 10, 20, 40, 80, 160, 320, 320}) {
    serve("$100\r\nREDIS");
    expect_attempt_after(seconds);
  }
  serve(empty_snapshot());
  advance(1000);
  serve("$100\r\nREDIS");
  expect_attempt_after(1);
}

TEST_F(LinkTest, WaitsLongAtOnceAfterASnapshotThatCannotBeLoaded) {
  for (const int64_t seconds : {5, 10}) {
    serve("$7\r\ngarbage");
    expect_attempt_after(seconds);
  }
}

TEST_F(LinkTest, NamesACommandThatItLacksButNotItsArguments) {
  serve(empty_snapshot() + "*4\r\n$4\r\nHSET\r\n$6\r\nsecret\r\n$6\r\nsecret\r\n$6\r\nsecret\r\n");
  EXPECT_EQ(info("master_link_down_reason"),
            "a command of the primary cannot run here: ERR unknown command 'HSET' (module 'hash' "
            "has it, but is not loaded)");
}

}  // namespace
}  // namespace keel::replication
