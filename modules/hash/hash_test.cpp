#include <algorithm>
#include <set>

#include "keel/harness.hpp"
#include "keel/payloads.hpp"

namespace keel {
namespace {

class HashTest : public ServerTest {
 protected:
  explicit HashTest(Settings settings = {})
      : ServerTest({"keys", "string", "hash", "rdb"}, std::move(settings)) {}

  std::string in(int64_t milliseconds) const { return std::to_string(now() + milliseconds); }

  // Sets the fields f0, f1 and so on, and gives them a lifetime if there is one.
  void fill(int count, const std::string& value, const Words& lifetime = {}) {
    Words words{"HSETEX", "h"};
    words.insert(words.end(), lifetime.begin(), lifetime.end());
    words.insert(words.end(), {"FIELDS", std::to_string(count)});
    for (int i = 0; i < count; ++i) words.insert(words.end(), {"f" + std::to_string(i), value});
    ASSERT_EQ(run_words(words), 1);
  }

  void forget_changes() { effects(), events(); }
};

// Runs with packed hashes and with tables.
class HashFormTest : public HashTest, public testing::WithParamInterface<const char*> {
 protected:
  HashFormTest() : HashTest({{"hash-max-listpack-entries", GetParam()}}) {}
};
INSTANTIATE_TEST_SUITE_P(Entries, HashFormTest, testing::Values("512", "0"));

TEST_P(HashFormTest, RemovingTheLastFieldRemovesTheKey) {
  EXPECT_EQ(run("HSET cart apples 3 apples 4"), 1);
  EXPECT_EQ(run("HSETNX cart apples 5"), 0);
  EXPECT_EQ(run("HDEL cart pears"), 0);
  EXPECT_EQ(run("HDEL cart apples pears"), 1);
  EXPECT_EQ(run("EXISTS cart"), 0);
  EXPECT_EQ(events(), (Words{"hset cart", "hdel cart", "del cart"}));
  EXPECT_EQ(effects(), (Words{"HSET cart apples 3 apples 4", "HDEL cart apples pears"}));
}

TEST_P(HashFormTest, BadInputChangesNothing) {
  run("HSET h text x most 9223372036854775807");
  forget_changes();
  const std::pair<const char*, const char*> cases[] = {
      {"HSET h a 1 b", "ERR wrong number of arguments for 'hset' command"},
      {"HINCRBY h text 1", "ERR hash value is not an integer"},
      {"HINCRBY h most 1", "ERR increment or decrement would overflow"},
      {"HINCRBYFLOAT h text 1", "ERR hash value is not a float"},
      {"HINCRBYFLOAT new a inf", "ERR value is NaN or Infinity"},
      {"HRANDFIELD h -4611686018427387904 WITHVALUES", "ERR value is out of range"},
      {"HEXPIRE h -1 FIELDS 1 text", "ERR invalid expire time, must be >= 0"},
      {"HPEXPIREAT h 70368744177664 FIELDS 1 text",
       "ERR invalid expire time in 'hpexpireat' command"},
      {"HEXPIRE h 9223372036854775807 FIELDS 1 text",
       "ERR invalid expire time in 'hexpire' command"},
      {"HEXPIRE h 1 NX XX FIELDS 1 text",
       "ERR Mandatory argument FIELDS is missing or not at the right position"},
      {"HEXPIRE h 1 FIELDS 0 text", "ERR Parameter `numFields` should be greater than 0"},
      {"HTTL h FIELDS -1 text", "ERR Number of fields must be a positive integer"},
      {"HGETDEL h FIELDS 2 text",
       "ERR The `numfields` parameter must match the number of arguments"},
      {"HGETEX h EX 1 FIELDS",
       "ERR Mandatory argument FIELDS is missing or not at the right position"},
      {"HSETEX h FNX FXX FIELDS 1 a 1", "ERR Only one of FXX or FNX arguments can be specified"},
      {"HSETEX h EX 1 KEEPTTL FIELDS 1 a 1",
       "ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified"},
      {"HSETEX h NX FIELDS 1 a 1", "ERR unknown argument: NX"},
      {"HSETEX h FIELDS 0 a 1", "ERR invalid number of fields"},
      {"HSETEX h FIELDS 2 a 1 b", "ERR wrong number of arguments for 'hsetex' command"},
  };
  for (const auto& [command, error] : cases) EXPECT_EQ(run(command), Err(error)) << command;
  EXPECT_EQ(events(), Words{});
  EXPECT_EQ(run("DBSIZE"), 1);
}

TEST_P(HashFormTest, DeadlinesHonourTheirConditions) {
  run("HSET h a 1 b 2");
  EXPECT_EQ(run("HEXPIRE h 10 XX FIELDS 2 a c"), List(0, -2));
  EXPECT_EQ(run("HEXPIRE h 10 GT FIELDS 1 a"), List(0));
  EXPECT_EQ(run("HEXPIRE h 10 NX FIELDS 2 a a"), List(1, 0));
  EXPECT_EQ(run("HEXPIRE h 20 LT FIELDS 2 a b"), List(0, 1));
  EXPECT_EQ(run("HEXPIRE h 15 GT FIELDS 2 a b"), List(1, 0));
  advance(1);
  EXPECT_EQ(run("HTTL h FIELDS 3 a b c"), List(15, 20, -2));
  EXPECT_EQ(run("HPTTL h FIELDS 1 a"), List(14'999));
  EXPECT_EQ(run("HPERSIST h FIELDS 3 a a c"), List(1, -1, -2));
  EXPECT_EQ(run("HEXPIREAT h 4102444800 FIELDS 1 b"), List(1));
  EXPECT_EQ(run("HEXPIRETIME h FIELDS 2 a b"), List(-1, 4'102'444'800));
  EXPECT_EQ(run("HEXPIRE h 0 FIELDS 3 a b a"), List(2, 2, -2));
  EXPECT_EQ(run("HTTL h FIELDS 1 a"), List(-2));
}

TEST_P(HashFormTest, EffectsNameOnlyWhatChangedAndUseAbsoluteTimes) {
  EXPECT_EQ(run("HSETEX h PX 500 FNX FIELDS 3 a 1 b 2 c 3"), 1);
  EXPECT_EQ(run("HSETEX h FXX FIELDS 2 a 1 d 4"), 0);
  run("HPEXPIRE h 700 FIELDS 2 x a");
  EXPECT_EQ(run("HGETEX h PERSIST FIELDS 2 b x"), List("2", kNil));
  EXPECT_EQ(run("HGETEX h FIELDS 1 a"), List("1"));
  EXPECT_EQ(run("HINCRBYFLOAT h a 0.5"), "1.5");
  EXPECT_EQ(run("HGETDEL h FIELDS 2 b b"), List("2", kNil));
  EXPECT_EQ(run("HGETEX h EXAT 0 FIELDS 1 c"), List("3"));
  EXPECT_EQ(run("HSETEX h PX 0 FIELDS 1 a 9"), 1);
  EXPECT_EQ(effects(), (Words{"HSETEX h PXAT " + in(500) + " FIELDS 3 a 1 b 2 c 3",
                              "HPEXPIREAT h " + in(700) + " FIELDS 1 a", "HPERSIST h FIELDS 1 b",
                              "MULTI", "HSET h a 1.5", "HPEXPIREAT h " + in(700) + " FIELDS 1 a",
                              "EXEC", "HDEL h b", "HDEL h c", "HDEL h a"}));
  EXPECT_EQ(events(), (Words{"hset h", "hexpire h", "hexpire h", "hpersist h", "hincrbyfloat h",
                             "hdel h", "hdel h", "hset h", "hdel h", "del h"}));
}

TEST_P(HashFormTest, FieldsExpireWithoutBeingAskedFor) {
  run("HSETEX h PX 100 FIELDS 1 a 1");
  run("HSETEX h PX 5000 FIELDS 1 b 2");
  run("COPY h copy");
  run("DEL h");
  run("RENAME copy h");
  forget_changes();
  advance(1000);
  EXPECT_EQ(effects(), Words{"HDEL h a"});
  advance(5000);
  EXPECT_EQ(effects(), Words{"HDEL h b"});
  EXPECT_EQ(events(), (Words{"hexpired h", "hexpired h", "del h"}));
  EXPECT_EQ(info("expired_subkeys"), "2");
}

TEST_P(HashFormTest, FieldsThatCannotBeExpiredAreHidden) {
  run("HSET h kept 1");
  fill(20, "v", {"PX", "10"});
  forget_changes();
  run("CLIENT PAUSE 100000 WRITE");
  advance(11);
  EXPECT_EQ(run("HGET h f3"), kNil);
  EXPECT_EQ(run("HTTL h FIELDS 1 f3"), List(-2));
  EXPECT_EQ(run("HLEN h"), 1);
  EXPECT_EQ(run("HGETALL h"), List("kept", "1"));
  EXPECT_EQ(run("HSCAN h 0 COUNT 99 NOVALUES"), List("0", List("kept")));
  EXPECT_EQ(run("HRANDFIELD h 5"), List("kept"));
  EXPECT_EQ(run("HRANDFIELD h -2"), List("kept", "kept"));
  EXPECT_EQ(effects(), Words{});
  run("CLIENT UNPAUSE");
  EXPECT_EQ(run("HLEN h"), 1);
  EXPECT_EQ(events(), Words{"hexpired h"});
}

TEST_P(HashFormTest, DrawsHaveTheShapeOfTheProtocol) {
  EXPECT_EQ(run("HRANDFIELD h"), kNil);
  EXPECT_EQ(run("HRANDFIELD h -3"), List());
  run("HSET h a 1");
  EXPECT_EQ(run("HRANDFIELD h"), "a");
  EXPECT_EQ(run("HRANDFIELD h 9223372036854775807"), List("a"));
  EXPECT_EQ(run("HRANDFIELD h -2 WITHVALUES"), List("a", "1", "a", "1"));
  run("HELLO 3");
  EXPECT_EQ(run("HRANDFIELD h -2 WITHVALUES"), List(List("a", "1"), List("a", "1")));
  EXPECT_EQ(run("HGETALL h").marker, '%');
}

TEST_P(HashFormTest, NeedsANewerRecordOnlyWhileAFieldHasADeadline) {
  const auto tag_after_round_trip = [&] {
    const std::string payload = run("DUMP h").text;
    EXPECT_EQ(run_words({"RESTORE", "twin", "9000", payload, "REPLACE"}), "OK");
    EXPECT_EQ(run("PTTL twin"), 9000);
    EXPECT_EQ(run("HMGET twin a 7 c"), List("1", "x", ""));
    EXPECT_EQ(run("HPTTL twin FIELDS 3 a 7 c"), run("HPTTL h FIELDS 3 a 7 c"));
    return payload[0];
  };
  run("HSET h a 1 7 x c ''");
  EXPECT_EQ(tag_after_round_trip(), run("OBJECT ENCODING h") == "listpack" ? 16 : 4);
  run("HPEXPIRE h 100 FIELDS 1 a");
  run("HPEXPIRE h 200 FIELDS 1 c");
  EXPECT_EQ(tag_after_round_trip(), 24);
  run("HPERSIST h FIELDS 2 a c");
  EXPECT_EQ(tag_after_round_trip(), 4);
}

TEST_P(HashFormTest, ReadsEveryRecord) {
  const auto restore = [&](const std::string& record) {
    return run_words({"RESTORE", "h", "0", payload_of(from_hex(record)), "REPLACE"});
  };
  for (const char* record :
       {"04 01 0161 c007", "09 08 01 0161 0101 37 00 ff", "09 0b fe fe01000000 61 0100 37 ff",
        "0d 10 10000000 0d000000 0200 000161 03f8 ff", "10 0c 0c000000 0200 816102 0701 ff"}) {
    EXPECT_EQ(restore(record), "OK") << record;
    EXPECT_EQ(run("HGETALL h"), List("a", "7")) << record;
  }
  for (const char* record :
       {"16 01 81000003bb2cc3d800 0161 c007",
        "17 16 16000000 0300 816102 0701 f400d8c32cbb03000009 ff",
        "18 ffd7c32cbb030000 01 02 0161 c007",
        "19 00d8c32cbb030000 16 16000000 0300 816102 0701 f400d8c32cbb03000009 ff"}) {
    EXPECT_EQ(restore(record), "OK") << record;
    EXPECT_EQ(run("HPEXPIRETIME h FIELDS 1 a"), List(4'102'444'800'000)) << record;
  }
  for (const char* record : {
           "04 00",                                         // nothing in it
           "04 02 0161 0131 0161 0132",                     // a repeat
           "04 02 0161 0131",                               // cut short
           "09 07 02 0161 0100 37 ff",                      // a wrong count
           "09 07 01 0161 0105 37 ff",                      // padding past the end
           "10 07 07000000 0000 ff",                        // nothing in it
           "10 0a 0a000000 0100 816102 ff",                 // no value
           "10 10 10000000 0400 813702 0101 0701 0201 ff",  // a repeat, spelt in two ways
           "16 02 01 0161 0131 01 0161 0132",               // a repeat among fields that are gone
           "17 0f 0f000000 0300 816102 0701 816102 ff",     // text for a deadline
           "18 ffffffffffffffff 01 05 0161 0131",           // a deadline that overflows
       }) {
    EXPECT_EQ(restore(record), Err("ERR Bad data format")) << record;
  }
}

TEST_F(HashTest, BecomesATableAtEitherThreshold) {
  fill(512, std::string(64, 'v'));
  EXPECT_EQ(run("OBJECT ENCODING h"), "listpack");
  run("HEXPIRE h 10 FIELDS 1 f7");
  EXPECT_EQ(run("OBJECT ENCODING h"), "listpackex");
  run("HSET h one more");
  EXPECT_EQ(run("OBJECT ENCODING h"), "hashtable");
  EXPECT_EQ(run("HTTL h FIELDS 2 f7 f8"), List(10, -1));
  run_words({"HSET", "wide", "f", std::string(65, 'v')});
  EXPECT_EQ(run("OBJECT ENCODING wide"), "hashtable");
}

TEST_F(HashTest, KeepsItsOrderBeyondThePayload) {
  run("CONFIG SET hash-max-ziplist-entries 1000 hash-max-ziplist-value 1mb");
  const std::string value(100, 'v');
  // Just below the payload's limit, which the deadlines then cross.
  fill(596, value);
  const Response names = run("HKEYS h");
  run("HEXPIRE h 10 FIELDS 1 f0");
  run_words({"HSET", "h", "f1", std::string(70'000, 'w')});
  run("COPY h twin");
  run_words({"RESTORE", "restored", "0", run("DUMP h").text});
  run("DEL h");
  for (const std::string key : {"twin", "restored"}) {
    EXPECT_EQ(run("OBJECT ENCODING " + key), "listpackex");
    EXPECT_EQ(run("HKEYS " + key), names);
    EXPECT_EQ(run("HSTRLEN " + key + " f1"), 70'000);
  }

  run("HDEL twin f1");
  advance(10'001);
  EXPECT_EQ(run("HKEYS twin")[0], "f2");
  run("CONFIG SET hash-max-ziplist-entries 10");
  run("HSET twin new v");
  EXPECT_EQ(run("OBJECT ENCODING twin"), "hashtable");
  EXPECT_EQ(run("HGET twin f595"), value);
}

TEST_F(HashTest, AWideListpackIsRestoredAsItIs) {
  run("CONFIG SET hash-max-ziplist-value 1mb");
  run_words({"HSET", "h", "z", std::string(70'000, 'v'), "a", "1"});
  const std::string payload = run("DUMP h").text;
  run_words({"RESTORE", "twin", "0", payload});
  EXPECT_EQ(run("OBJECT ENCODING twin"), "listpack");
  EXPECT_EQ(run("DUMP twin").text, payload);
}

TEST_F(HashTest, ManyFieldsExpireInBoundedEffects) {
  fill(5000, "v", {"PX", "10"});
  run("HSET h stays v");
  forget_changes();
  advance(11);
  EXPECT_TRUE(wait_until([&] { return info("expired_subkeys") == "5000"; }, 100));
  size_t fields = 0;
  for (const std::string& effect : effects()) {
    const auto named = static_cast<size_t>(std::count(effect.begin(), effect.end(), 'f'));
    EXPECT_LE(named, 1024);
    fields += named;
  }
  EXPECT_EQ(fields, 5000);
}

TEST_F(HashTest, TheFieldsOfManyHashesExpireOverSeveralSlices) {
  fill(500, "v", {"PX", "10"});
  for (int copy = 1; copy < 100; ++copy) run(fmt::format("COPY h copy{}", copy));
  EXPECT_TRUE(wait_until([&] { return info("expired_subkeys") == "50000"; }, 100));
  EXPECT_EQ(run("DBSIZE"), 0);
}

// Only accesses remove what has expired.
class LazyExpiryTest : public HashTest {
 protected:
  void SetUp() override {
    HashTest::SetUp();
    ASSERT_TRUE(restart({"keys", "hash", "debug"}, {{"enable-debug-command", "yes"}}));
    run("DEBUG SET-ACTIVE-EXPIRE 0");
    fill(10'000, "5", {"PX", "10"});
  }
};

TEST_F(LazyExpiryTest, AnAccessRemovesSomeFieldsAndHidesTheRest) {
  run("HSETEX h PX 20 FIELDS 1 last 5");
  run("HSETEX h PX 1000 FIELDS 1 stays v");
  advance(21);
  EXPECT_EQ(run("HGETALL h"), List("stays", "v"));
  EXPECT_EQ(info("expired_subkeys"), "1024");
  EXPECT_EQ(run("HLEN h"), 1);
  forget_changes();
  EXPECT_EQ(run("HINCRBY h last 1"), 1);
  const Words emitted = effects();
  ASSERT_GE(emitted.size(), 3);
  EXPECT_EQ(Words(emitted.end() - 3, emitted.end()),
            (Words{"HDEL h last", "HINCRBY h last 1", "EXEC"}));
}

TEST_F(LazyExpiryTest, AHashWithNoLiveFieldGoesAtOnce) {
  run("HSETEX h PX 1000 FIELDS 1 removed v");
  run("HDEL h removed");
  advance(11);
  forget_changes();
  EXPECT_EQ(run("EXISTS h"), 0);
  EXPECT_EQ(events(), (Words{"hexpired h", "del h"}));
  EXPECT_EQ(std::ranges::count(effects(), "DEL h"), 1);
  EXPECT_EQ(info("expired_subkeys"), "10000");
}

TEST_F(HashTest, AScanMeetsEveryField) {
  fill(2000, "v");
  std::set<std::string> seen;
  std::string cursor = "0";
  do {
    const Response page = run("HSCAN h " + cursor + " NOVALUES");
    cursor = page[0].text;
    EXPECT_LT(page[1].size(), 50);
    for (const Response& name : page[1].elements) seen.insert(name.text);
  } while (cursor != "0");
  EXPECT_EQ(seen.size(), 2000);
}

}  // namespace
}  // namespace keel
