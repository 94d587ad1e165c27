#include <map>
#include <set>

#include "keel/harness.hpp"
#include "keel/payloads.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

using Members = std::set<std::string>;

Members members_of(const Response& response) {
  Members members;
  for (const Response& member : response.elements) EXPECT_TRUE(members.insert(member.text).second);
  return members;
}

class SetTest : public ServerTest {
 protected:
  explicit SetTest(Settings settings = {})
      : ServerTest({"keys", "string", "set", "rdb"}, std::move(settings)) {}

  // Adds the numbers from 0 on, each after the prefix.
  void fill(const std::string& key, int count, const std::string& prefix = "") {
    Words words{"SADD", key};
    for (int i = 0; i < count; ++i) words.push_back(prefix + std::to_string(i));
    ASSERT_EQ(run_words(words), count);
  }

  Response encoding(const std::string& key) { return run("OBJECT ENCODING " + key); }
};

TEST_F(SetTest, ChangesFormAtTheThresholds) {
  fill("integers", 512);
  EXPECT_EQ(encoding("integers"), "intset");
  run("SADD integers 512");
  EXPECT_EQ(encoding("integers"), "hashtable");

  fill("mixed", 127);
  run("SADD mixed a");
  EXPECT_EQ(encoding("mixed"), "listpack");
  run("SADD mixed b");
  EXPECT_EQ(encoding("mixed"), "hashtable");

  run_words({"SADD", "wide", "1", std::string(65, 'x')});
  EXPECT_EQ(encoding("wide"), "hashtable");
  EXPECT_EQ(run("SINTERSTORE common integers mixed"), 127);
  EXPECT_EQ(encoding("common"), "intset");
}

TEST_F(SetTest, IntegersStaySortedAsTheyWiden) {
  run("SADD s 5 -32768 32768 -9223372036854775808 2147483648");
  EXPECT_EQ(run("SMEMBERS s"), List("-9223372036854775808", "-32768", "5", "32768", "2147483648"));
  EXPECT_EQ(run("SMISMEMBER s 5 05 +5 65541"), List(1, 0, 0, 0));
}

TEST_F(SetTest, IntegersStaySortedBeyondThePayload) {
  run("CONFIG SET set-max-intset-entries 99999");
  fill("s", 9000);
  run("SADD s -9223372036854775808");
  run("SREM s 0");
  run("COPY s twin");
  run_words({"RESTORE", "restored", "0", run("DUMP s").text});
  run("DEL s");
  Response sorted = List("-9223372036854775808");
  for (int i = 1; i < 9000; ++i) sorted.elements.emplace_back(std::to_string(i));
  for (const std::string key : {"twin", "restored"}) {
    EXPECT_EQ(encoding(key), "intset");
    EXPECT_EQ(run("SMEMBERS " + key), sorted);
  }
  run("SADD twin text");
  EXPECT_EQ(encoding("twin"), "hashtable");
  EXPECT_EQ(run("SCARD twin"), 9001);
}

TEST_F(SetTest, PackedMembersKeepTheirOrderBeyondThePayload) {
  run("CONFIG SET set-max-listpack-value 99999");
  const std::string wide(70'000, 'x');
  run_words({"SADD", "s", "z", "y", wide, "b", "a"});
  run("SREM s y");
  EXPECT_EQ(encoding("s"), "listpack");
  EXPECT_EQ(run("SMEMBERS s"), List("z", wide, "b", "a"));
  run_words({"SREM", "s", "z", wide, "b", "a"});
  EXPECT_EQ(run("EXISTS s"), 0);
}

TEST_F(SetTest, PoppingIsRecordedAsRemoval) {
  run("SADD s a b c d e");
  effects(), events();
  const Response one = run("SPOP s");
  const Response two = run("SPOP s 2");
  EXPECT_EQ(run("SPOP s 0"), List());
  EXPECT_EQ(run("SPOP s -1"), Err(kNotPositive));
  EXPECT_EQ(run("SPOP s 9223372036854775807").size(), 2);
  EXPECT_EQ(run("SPOP s"), kNil);
  EXPECT_EQ(effects(),
            (Words{"SREM s " + one.text, "SREM s " + two[0].text + " " + two[1].text, "DEL s"}));
  EXPECT_EQ(events(), (Words{"spop s", "spop s", "spop s", "del s"}));
}

TEST_F(SetTest, MovingChecksBothKeysFirst) {
  run("SADD from a");
  run("SET text x");
  events();
  EXPECT_EQ(run("SMOVE from text a"), Err(kWrongType));
  EXPECT_EQ(run("SMOVE missing text a"), 0);
  EXPECT_EQ(run("SMOVE from from a"), 1);
  EXPECT_EQ(run("SMOVE from to b"), 0);
  EXPECT_EQ(run("SMOVE from to a"), 1);
  EXPECT_EQ(events(), (Words{"srem from", "del from", "sadd to"}));
}

TEST_F(SetTest, StoringReplacesAnyValueAndItsDeadline) {
  run("SADD a 1 2 x");
  run("SET to text EX 100");
  events();
  EXPECT_EQ(run("SUNIONSTORE to a missing"), 3);
  EXPECT_EQ(run("TTL to"), -1);
  EXPECT_EQ(run("SINTERSTORE to to a"), 3);
  EXPECT_EQ(run("SDIFFSTORE to to a"), 0);
  EXPECT_EQ(run("SDIFFSTORE to a a"), 0);
  EXPECT_EQ(events(), (Words{"sunionstore to", "sinterstore to", "del to"}));
}

TEST_F(SetTest, AnEndlessDrawStopsWhenNobodyWillReadIt) {
  run("SADD s a");
  run("CONFIG SET client-output-buffer-limit 'normal 1mb 0 0'");
  TestClient greedy = connect();
  greedy.send("SRANDMEMBER s -2147483647");
  EXPECT_TRUE(greedy.is_closed());

  client().send("CLIENT REPLY SKIP");
  client().send("SRANDMEMBER s -2147483647");
  EXPECT_EQ(run("SCARD s"), 1);
}

TEST_F(SetTest, ReadsEveryRecord) {
  const auto restore = [&](const std::string& record) {
    const Response answer = run_words({"RESTORE", "s", "0", payload_of(record), "REPLACE"});
    return answer.is_error() ? answer : run("SMEMBERS s");
  };
  EXPECT_EQ(restore(from_hex("02 02 0161 c007")), List("a", "7"));
  EXPECT_EQ(restore(from_hex("0b 0c 02000000 02000000 fbff 0100")), List("-5", "1"));
  EXPECT_EQ(restore(from_hex("14 0c 0c000000 0200 816102 0701 ff")), List("a", "7"));
  for (const char* record : {
           "02 00",                               // nothing in it
           "02 02 0137 c007",                     // a repeat
           "02 03 0161 0162",                     // cut short
           "0b 04 02000000",                      // no header
           "0b 08 02000000 00000000",             // nothing in it
           "0b 0b 03000000 01000000 010203",      // an odd width
           "0b 0c 02000000 03000000 0100 0200",   // a wrong count
           "0b 0c 02000000 02000000 0200 0100",   // out of order
           "0b 0c 02000000 02000000 0100 0100",   // a repeat
           "14 0c 0c000000 0200 813702 0701 ff",  // a repeat, spelt in two ways
       }) {
    EXPECT_EQ(restore(from_hex(record)), Err("ERR Bad data format")) << record;
  }
}

// Runs with the three forms.
struct Form {
  const char* encoding;
  const char* integers;
  const char* entries;
};

class SetFormTest : public SetTest, public testing::WithParamInterface<Form> {
 protected:
  SetFormTest()
      : SetTest({{"set-max-intset-entries", GetParam().integers},
                 {"set-max-listpack-entries", GetParam().entries}}) {}
};
INSTANTIATE_TEST_SUITE_P(Forms, SetFormTest,
                         testing::Values(Form{"intset", "40", "20"}, Form{"listpack", "0", "128"},
                                         Form{"hashtable", "0", "0"}),
                         [](const auto& test) { return test.param.encoding; });

// The server's own generator is not seeded. A fair one fails this less than once in 10^12 runs.
TEST_P(SetFormTest, DrawsAreFair) {
  constexpr int kSize = 32;
  constexpr int kExpected = 100;
  fill("s", kSize);
  EXPECT_EQ(encoding("s"), GetParam().encoding);
  for (const int count : {-32, 4, 16}) {
    std::map<std::string, int> tally;
    for (int drawn = 0; drawn < kSize * kExpected; drawn += std::abs(count)) {
      const Response members = run("SRANDMEMBER s " + std::to_string(count));
      ASSERT_EQ(count > 0 ? members_of(members).size() : members.size(), std::abs(count));
      for (const Response& member : members.elements) ++tally[member.text];
    }
    double chi_square = 0;
    for (const auto& [member, times] : tally) {
      chi_square += (times - kExpected) * (times - kExpected) / double{kExpected};
    }
    EXPECT_EQ(tally.size(), kSize);
    EXPECT_LT(chi_square, 135) << count;
  }
}

TEST_P(SetFormTest, ComesBackFromARecordThatRedis70Reads) {
  fill("s", 30);
  const std::string payload = run("DUMP s").text;
  EXPECT_EQ(payload[0], GetParam().encoding == Bytes("intset") ? 11 : 2);
  EXPECT_EQ(run_words({"RESTORE", "twin", "50", payload}), "OK");
  EXPECT_EQ(encoding("twin"), GetParam().encoding);
  EXPECT_EQ(run("PTTL twin"), 50);

  run("CONFIG SET set-max-intset-entries 1 set-max-listpack-entries 1");
  EXPECT_EQ(run_words({"RESTORE", "table", "0", payload}), "OK");
  EXPECT_EQ(encoding("table"), "hashtable");
  EXPECT_EQ(run("SINTERCARD 3 s twin table"), 30);
}

// Set "a" has only integers, of all widths.
std::string random_member(const std::string& key) {
  const auto number = static_cast<int64_t>(random_below(48));
  if (key != "a" && number % 16 == 0) return std::string(number * 6, 'x');
  return std::to_string((number % 2 == 0 ? number : -number) * (int64_t{1} << number));
}

TEST_P(SetFormTest, AgreesWithAModel) {
  std::map<std::string, Members> model;
  for (int round = 0; round < 150 && !HasFailure(); ++round) {
    const std::string key = round % 2 == 0 ? "a" : "b";
    for (int step = 0; step < 12; ++step) {
      const std::string member = random_member(key);
      EXPECT_EQ(run_words({"SISMEMBER", key, member}), model[key].count(member));
      if (random_below(4) == 0) {
        EXPECT_EQ(run_words({"SREM", key, member}), model[key].erase(member));
      } else {
        EXPECT_EQ(run_words({"SADD", key, member}), model[key].insert(member).second ? 1 : 0);
      }
    }
    for (const std::string& member :
         members_of(run("SPOP " + key + (random_below(8) == 0 ? " 50" : " 2")))) {
      EXPECT_EQ(model[key].erase(member), 1);
    }

    Members both;
    Members only_a;
    Members either = model["b"];
    for (const std::string& member : model["a"]) {
      (either.insert(member).second ? only_a : both).insert(member);
    }
    run("COPY " + key + " copy REPLACE");
    EXPECT_EQ(members_of(run("SMEMBERS " + (model[key].empty() ? key : "copy"))), model[key]);
    EXPECT_EQ(members_of(run("SSCAN " + key + " 0 COUNT 999")[1]), model[key]);
    EXPECT_EQ(members_of(run("SINTER a b")), both);
    EXPECT_EQ(members_of(run("SUNION a b a")), either);
    EXPECT_EQ(members_of(run("SDIFF a missing b")), only_a);
    EXPECT_EQ(run("SINTERCARD 2 a b LIMIT 5"), std::min<size_t>(both.size(), 5));
  }
}

}  // namespace
}  // namespace keel
