#include <fcntl.h>
#include <sys/stat.h>

#include "keel/files.hpp"
#include "keel/harness.hpp"
#include "keel/rdb/crc64.hpp"
#include "keel/rdb/values.hpp"
#include "payload.hpp"

namespace keel::rdb {
namespace {

using namespace std::string_literals;

std::string sealed(std::string fields) {
  seal(fields, kBaseVersion);
  return fields;
}

TEST(Crc64Test, MatchesTheCheckValueHoweverTheBytesAreSplit) {
  EXPECT_EQ(crc64(0, "123456789"), 0xe9c6d914c4b8d9ca);
  EXPECT_EQ(crc64(crc64(0, "1234"), "56789"), 0xe9c6d914c4b8d9ca);
}

TEST(Crc64Test, SkipsZerosWithoutReadingThem) {
  for (const size_t size : {0, 1, 2, 255, 100'003}) {
    EXPECT_EQ(crc64_of_zeros(0x1234, size), crc64(0x1234, std::string(size, '\0'))) << size;
  }
}

class DumpTest : public ServerTest {
 protected:
  DumpTest() : ServerTest({"keys", "string", "rdb"}) {}
};

TEST_F(DumpTest, StringsOfEveryEncodingComeBack) {
  for (const std::string& value :
       {""s, "-7"s, "300"s, "70000"s, "5000000000"s, "007"s, std::string(100'000, 'x')}) {
    run_words({"SET", "k", value});
    EXPECT_EQ(run_words({"RESTORE", "twin", "50", run("DUMP k").text, "REPLACE"}), "OK");
    EXPECT_EQ(run("GET twin"), value);
    EXPECT_EQ(run("PTTL twin"), 50);
  }
}

TEST_F(DumpTest, ABadPayloadLeavesTheOldValue) {
  run("SET k old");
  EXPECT_EQ(run("RESTORE k 0 0123456789abc REPLACE"),
            Err("ERR DUMP payload version or checksum are wrong"));
  for (const std::string& fields : {""s, "c"s,
                                    "\x00\x05"
                                    "ab"s,
                                    "\x00\xc3\x01\x80\xff\xff\xff\xff\x00"s}) {
    EXPECT_EQ(run_words({"RESTORE", "k", "0", sealed(fields), "REPLACE"}),
              Err("ERR Bad data format"));
  }
  EXPECT_EQ(run("GET k"), "old");
}

TEST_F(DumpTest, RestoreIsRecordedWithAnAbsoluteDeadline) {
  const std::string payload = sealed("\x00\x01v"s);
  EXPECT_EQ(run_words({"RESTORE", "k", "70", payload, "FREQ", "3"}), "OK");
  EXPECT_EQ(run_words({"RESTORE", "k", "0", payload}),
            Err("BUSYKEY Target key name already exists."));
  EXPECT_EQ(run_words({"RESTORE", "k", "1", payload, "ABSTTL", "REPLACE"}), "OK");
  EXPECT_EQ(effects(),
            (Words{fmt::format("RESTORE k {} {} FREQ 3 ABSTTL", now() + 70, payload), "DEL k"}));
}

TEST_F(DumpTest, AValueOfAnOmittedTypeNamesItsModule) {
  EXPECT_EQ(run_words({"RESTORE", "k", "0", sealed("\x02\x01\x01m"s)}),
            Err("ERR Bad data format: the value is a set, but module 'set' is not loaded; add it "
                "under 'modules'"));
}

class SnapshotTest : public ServerTest {
 protected:
  SnapshotTest()
      : ServerTest({"keys", "string", "rdb", "debug"}, {{"enable-debug-command", "yes"}}) {}

  static std::string file() { return read_file("dump.rdb", SIZE_MAX).value_or(""); }

  // Returns the error of a start from these bytes, which must stay as they are.
  std::string start_from(const std::string& bytes) {
    EXPECT_TRUE(write_all(Descriptor(creat("dump.rdb", 0600)).get(), bytes));
    const Result<> started = restart();
    EXPECT_EQ(file(), bytes);
    return started ? "" : started.error().message;
  }

  bool await_save() {
    return wait_until([this] { return info("rdb_bgsave_in_progress") == "0"; });
  }
};

TEST_F(SnapshotTest, KeysComeBackInTheirDatabasesWithTheirDeadlines) {
  run("DEBUG POPULATE 5000 key 100");
  run("SELECT 9");
  run("SET lasting v EX 100000");
  run("SET expired v PX 1");
  const Response deadline = run("PEXPIRETIME lasting");
  advance(0);
  advance(2);
  EXPECT_EQ(run("SAVE"), "OK");
  EXPECT_TRUE(file().starts_with("REDIS0010"));

  ASSERT_TRUE(restart());
  EXPECT_EQ(run("DBSIZE"), 5000);
  run("SELECT 9");
  EXPECT_EQ(run("PEXPIRETIME lasting"), deadline);
  EXPECT_EQ(run("DBSIZE"), 1);
  EXPECT_EQ(info("rdb_changes_since_last_save"), "0");
}

TEST_F(SnapshotTest, AKeyThatExpiredOnTheDiskIsDroppedOnLoad) {
  run("SET k v PX 50");
  run("SAVE");
  advance(51);
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE"), "OK");
  EXPECT_EQ((Words{info("db0"), info("rdb_last_load_keys_expired")}), (Words{"", "1"}));
}

TEST_F(SnapshotTest, AKeyThatHasExpiredButNotGoneIsSavedAndCounted) {
  run("SET brief v PX 10");
  run("CLIENT PAUSE 1000 WRITE");
  advance(20);
  EXPECT_EQ(run("SAVE"), "OK");
  EXPECT_EQ(run("DEBUG RELOAD NOSAVE"), "OK");
  EXPECT_EQ(info("rdb_last_load_keys_expired"), "1");
  EXPECT_EQ(run("DBSIZE"), 0);
}

TEST_F(SnapshotTest, RoomForKeysThatNeverCameIsGivenBack) {
  const std::string padding = "\xfa\x01p\x7f\xff" + std::string(16'383, 'p');
  EXPECT_EQ(start_from("REDIS0004\xfb\x7f\xff\x00"s + padding + "\x00\x01k\x01v\xff"s), "");
  EXPECT_EQ(run("SCAN 0"), List("0", List("k")));
}

TEST_F(SnapshotTest, ABackgroundSaveHoldsTheMomentItBegan) {
  client().send_bytes("SET k before\nBGSAVE\nSET k after\nBGSAVE\n");
  for (const char* expected : {"OK", "Background saving started", "OK"}) {
    EXPECT_EQ(client().receive(), expected);
  }
  EXPECT_EQ(client().receive(), Err("ERR Background save already in progress"));
  ASSERT_TRUE(await_save());
  EXPECT_EQ(info("rdb_changes_since_last_save"), "1");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("GET k"), "before");
}

TEST_F(SnapshotTest, ASavePointNeedsBothItsTimeAndItsChanges) {
  run("CONFIG SET save '60 2'");
  run("SET a 1");
  advance(61'000);
  EXPECT_EQ(info("rdb_saves"), "0");
  run("SET b 2");
  advance(100);
  ASSERT_TRUE(await_save());
  run("MSET a 3 b 4");
  advance(59'000);
  EXPECT_EQ(info("rdb_saves"), "1");
  EXPECT_EQ(run("LASTSAVE"), (now() - 59'000) / 1000);
}

TEST_F(SnapshotTest, WhatFlushallRemovedDoesNotComeBack) {
  run("SET k v");
  run("SAVE");
  run("CONFIG SET rdb-key-save-delay 100000000");
  run("BGSAVE");
  run("FLUSHALL");
  EXPECT_EQ(info("rdb_bgsave_in_progress"), "0");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("DBSIZE"), 0);
}

TEST_F(SnapshotTest, AFailedSaveStopsWritesUntilOneSucceeds) {
  run("SET k v");
  ASSERT_EQ(mkdir("dump.rdb", 0700), 0);
  EXPECT_TRUE(run("BGSAVE").is_error());
  EXPECT_TRUE(run("SET k w").text.starts_with("MISCONF"));
  EXPECT_EQ(run("GET k"), "v");
  EXPECT_EQ(run("SHUTDOWN"), Err("ERR Errors trying to SHUTDOWN. Check logs."));
  ASSERT_EQ(rmdir("dump.rdb"), 0);
  EXPECT_TRUE(wait_until([this] { return info("rdb_last_bgsave_status") == "ok"; }, 100));
  EXPECT_EQ(run("SET k w"), "OK");
}

TEST_F(SnapshotTest, EveryCutAndEveryFlippedByteStopsTheStart) {
  run_words({"MSET", "number", "300", "long", std::string(200, 'x')});
  run("EXPIRE number 1000");
  run("SAVE");
  const std::string good = file();
  for (size_t at = 0; at < good.size(); ++at) {
    EXPECT_NE(start_from(good.substr(0, at)).find("dump.rdb: at offset "), std::string::npos) << at;
    std::string damaged = good;
    damaged[at] ^= 0x41;
    EXPECT_NE(start_from(damaged).find("dump.rdb: at offset "), std::string::npos) << at;
  }
  EXPECT_EQ(start_from(good), "");
}

TEST_F(SnapshotTest, AHigherVersionLoadsIfItsRecordsAreKnown) {
  const std::string end = "\xff" + std::string(8, '\0');
  EXPECT_EQ(start_from("REDIS0099\x00\x01k\x01v"s + end), "");
  EXPECT_EQ(run("GET k"), "v");
  EXPECT_EQ(start_from("REDIS0099\x63\x01k\x01v"s + end),
            "module 'rdb' cannot start: dump.rdb: at offset 9: a record has the unknown type 99 "
            "(the file is of RDB "
            "version 99). The file is unchanged.");
}

TEST_F(SnapshotTest, ATypeThatRedisLacksGetsAGenericRecord) {
  ASSERT_TRUE(restart({"keys", "rdb", TALLY_LIBRARY}));
  run("TALLY.SET k -5 sheep");
  EXPECT_EQ(run_words({"RESTORE", "twin", "0", run("DUMP k").text}), "OK");
  run("DEL k");
  run("SAVE");
  ASSERT_TRUE(restart());
  EXPECT_EQ(run("TALLY.GET twin"), List(-5, "sheep"));
  EXPECT_TRUE(restart({"rdb"}).error().message.ends_with(
      "key \"twin\" is of the type \"tally\", which no loaded module has. The file is unchanged."));
}

TEST_F(SnapshotTest, DataThatCannotBeHeldIsNamed) {
  const auto has = [](const std::string& text, Bytes part) {
    return text.find(part) != std::string::npos;
  };
  EXPECT_PRED2(has,
               start_from("REDIS0010\x05\x05"
                          "board"s),
               "key \"board\" is a sorted set, but module 'zset' is not loaded");
  EXPECT_PRED2(has, start_from("REDIS0010\xf5\x01x"s), "module 'scripting' is not loaded");
  EXPECT_PRED2(has, start_from("REDIS0010\xfe\x10"s), "database 16; raise 'databases'");
  EXPECT_PRED2(has, start_from("REDIS0010\x00\x01k\x01v\x00\x01k\x01w"s),
               "key \"k\" is there twice");
  EXPECT_PRED2(has, start_from("REDIS0010\xfb\x81\x7f\xff\xff\xff\xff\xff\xff\xff\x00"s),
               "the file ends too early");
}

}  // namespace
}  // namespace keel::rdb
