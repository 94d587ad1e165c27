#include "keel/harness.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

constexpr Bytes kInvalidId = "ERR Invalid stream ID specified as stream command argument";
constexpr Bytes kTooLow =
    "ERR The ID specified in XADD is equal or smaller than the target stream top item";

// The entry that `fill` gives this number.
Response Numbered(int number) {
  return List(fmt::format("{}-0", number), List("n", std::to_string(number)));
}

class StreamTest : public ServerTest {
 protected:
  StreamTest() : ServerTest({"keys", "string", "stream"}) {}

  // Makes the stream "s" with the group "g", and forgets the effects and events of that.
  void fill(int count) {
    run("XGROUP CREATE s g 0 MKSTREAM");
    for (int i = 1; i <= count; ++i) run(fmt::format("XADD s {0} n {0}", i));
    forget();
  }
  void forget() { effects(), events(); }

  std::string claim_effect(Bytes consumer, Bytes id, int count, Bytes last_id) const {
    return fmt::format("XCLAIM s g {} 0 {} TIME {} RETRYCOUNT {} FORCE JUSTID LASTID {}", consumer,
                       id, now(), count, last_id);
  }

  Response progress() {
    const Response group = run("XINFO GROUPS s")[0];
    return List(group.field("entries-read"), group.field("lag"));
  }
};

TEST_F(StreamTest, IdsOnlyGrow) {
  EXPECT_EQ(run("XADD s 0-* a 1"), "0-1");
  EXPECT_EQ(run("XADD s 5 a 1"), "5-0");
  EXPECT_EQ(run("XADD s 5-* a 1"), "5-1");
  EXPECT_EQ(run("XADD s 5-1 a 1"), Err(kTooLow));
  EXPECT_EQ(run("XADD s 4-* a 1"), Err(kTooLow));
  EXPECT_EQ(run("XADD s +6-018446744073709551615 a 1"), "6-18446744073709551615");
  EXPECT_EQ(run("XADD s 6-* a 1"), Err(kTooLow));
  forget();
  EXPECT_EQ(run("XADD s * a 1"), fmt::format("{}-0", now()));
  EXPECT_EQ(run("XADD s * a 1"), fmt::format("{}-1", now()));
  EXPECT_EQ(effects()[1], fmt::format("XADD s {}-1 a 1", now()));
  run("XADD s 18446744073709551615-18446744073709551615 a 1");
  EXPECT_EQ(run("XADD s * a 1"),
            Err("ERR The stream has exhausted the last possible ID, unable to add more items"));
}

TEST_F(StreamTest, ARefusedCommandMakesNoKey) {
  for (const char* id : {"-", "+", "1-", "-1", "1-2-3", "1-2-*", "*-1", "18446744073709551616"}) {
    EXPECT_EQ(run(fmt::format("XADD s {} a 1", id)), Err(kInvalidId)) << id;
  }
  for (const char* line :
       {"XADD s 0-0 a 1", "XADD s * a 1 b", "XADD s MAXLEN -1 * a 1",
        "XADD s MAXLEN 1 MINID 1 * a 1", "XADD s MAXLEN 1 LIMIT 1 * a 1", "XADD s LIMIT 1 * a 1",
        "XGROUP CREATE s g x MKSTREAM", "XGROUP CREATE s g 0", "XSETID s 1"}) {
    EXPECT_TRUE(run(line).is_error()) << line;
  }
  EXPECT_EQ(run("XADD s NOMKSTREAM * a 1"), kNil);
  EXPECT_EQ(run("EXISTS s"), 0);
  EXPECT_EQ(effects(), Words());
}

TEST_F(StreamTest, RangesRunBothWays) {
  fill(4);
  EXPECT_EQ(run("XRANGE s 2 3"), List(Numbered(2), Numbered(3)));
  EXPECT_EQ(run("XRANGE s (1-0 + COUNT 1"), List(Numbered(2)));
  EXPECT_EQ(run("XREVRANGE s (4-0 - COUNT 2"), List(Numbered(3), Numbered(2)));
  EXPECT_EQ(run(R"(XRANGE s " +02" "2\x00")"), List(Numbered(2)));
  EXPECT_EQ(run("XRANGE s 3 2"), List());
  EXPECT_EQ(run("XRANGE s - + COUNT 0"), kNil);
  EXPECT_EQ(run("XRANGE missing - +"), List());
  EXPECT_EQ(run("XRANGE s - (0-0"), Err("ERR invalid end ID for the interval"));
}

TEST_F(StreamTest, AnEmptiedStreamStaysAndRemembers) {
  fill(2);
  EXPECT_EQ(run("XDEL s 1 x"), Err(kInvalidId));
  EXPECT_EQ(run("XDEL s 1 2 2 3"), 2);
  EXPECT_EQ(events(), Words{"xdel s"});
  EXPECT_EQ(run("XADD s 2 n 2"), Err(kTooLow));
  EXPECT_EQ(run("XINFO STREAM s"), List("length", 0, "radix-tree-keys", 0, "radix-tree-nodes", 1,
                                        "last-generated-id", "2-0", "max-deleted-entry-id", "2-0",
                                        "entries-added", 2, "recorded-first-entry-id", "0-0",
                                        "groups", 1, "first-entry", kNil, "last-entry", kNil));
  EXPECT_EQ(run("XSETID s 1"),
            Err("ERR The ID specified in XSETID is smaller than current max_deleted_entry_id"));
}

TEST_F(StreamTest, AnApproximateTrimTakesWholeNodesAndIsRecordedAsExact) {
  run("CONFIG SET stream-node-max-entries 10");
  fill(50);
  EXPECT_EQ(run("XTRIM s MAXLEN ~ 45"), 0);
  EXPECT_EQ(run("XTRIM s MAXLEN ~ 0 LIMIT 15"), 10);
  EXPECT_EQ(run("XADD s MINID ~ 25 51 n 51"), "51-0");
  EXPECT_EQ(run("XTRIM s MINID 25"), 4);
  EXPECT_EQ(effects(),
            (Words{"XTRIM s MAXLEN = 40", "XADD s MAXLEN = 31 51-0 n 51", "XTRIM s MAXLEN = 27"}));
  EXPECT_EQ(events(), (Words{"xtrim s", "xadd s", "xtrim s", "xtrim s"}));
}

TEST_F(StreamTest, ReadNamesOnlyStreamsWithNews) {
  fill(2);
  EXPECT_EQ(run("XREAD COUNT 1 STREAMS missing s 0 0"), List(List("s", List(Numbered(1)))));
  EXPECT_EQ(run("XREAD STREAMS s $"), kNil);
  run("HELLO 3");
  const Response reply = run("XREAD STREAMS s 1");
  EXPECT_EQ(reply.marker, '%');
  EXPECT_EQ(reply, List("s", List(Numbered(2))));
}

TEST_F(StreamTest, KeysAreFoundPastAConsumerNamedStreams) {
  EXPECT_EQ(run("COMMAND GETKEYS XREADGROUP COUNT 1 GROUP g streams NOACK STREAMS a b > >"),
            List("a", "b"));
}

TEST_F(StreamTest, AWaitingReadKeepsItsPlaceInTheStream) {
  fill(2);
  TestClient reader = connect();
  EXPECT_EQ(reader.run("XREAD BLOCK 0 STREAMS other s $ $"), Response::nothing());
  run("SET s text");
  run("DEL s");
  run("XADD s 1 n 1");
  EXPECT_EQ(reader.receive(), Response::nothing());
  run("XADD s 3 n 3");
  EXPECT_EQ(reader.receive(), List(List("s", List(Numbered(3)))));
}

TEST_F(StreamTest, WaitingConsumersAreServedInTurnAndTimeOut) {
  fill(0);
  TestClient first = connect();
  TestClient second = connect();
  first.send("XREADGROUP GROUP g a BLOCK 100 STREAMS s >");
  second.send("XREADGROUP GROUP g b BLOCK 100 STREAMS s >");
  advance(60);
  run("XADD s 1 n 1");
  EXPECT_EQ(first.receive(), List(List("s", List(Numbered(1)))));
  EXPECT_EQ(second.receive(), Response::nothing());
  EXPECT_EQ(effects(), (Words{"XGROUP CREATECONSUMER s g a", "XGROUP CREATECONSUMER s g b",
                              "XADD s 1-0 n 1", claim_effect("a", "1-0", 1, "1-0")}));
  advance(50);
  EXPECT_EQ(second.receive(), kNil);
}

TEST_F(StreamTest, AWaitingConsumerLearnsThatItsGroupIsGone) {
  for (const char* line : {"DEL s", "XGROUP DESTROY s g", "FLUSHALL", "SWAPDB 0 1", "SET s x"}) {
    fill(0);
    TestClient reader = connect();
    reader.send("XREADGROUP GROUP g a BLOCK 0 STREAMS s >");
    run(line);
    const char* const code = line == Bytes("SET s x") ? "WRONGTYPE" : "NOGROUP";
    EXPECT_TRUE(reader.receive().text.starts_with(code)) << line;
  }
}

TEST_F(StreamTest, EntriesArePendingUntilAcknowledged) {
  fill(3);
  EXPECT_EQ(run("XREADGROUP GROUP g a COUNT 2 STREAMS s >"),
            List(List("s", List(Numbered(1), Numbered(2)))));
  EXPECT_EQ(effects(), (Words{"MULTI", claim_effect("a", "1-0", 1, "1-0"),
                              claim_effect("a", "2-0", 1, "2-0"), "EXEC"}));
  EXPECT_EQ(events(), Words{"xgroup-createconsumer s"});
  run("XREADGROUP GROUP g a NOACK STREAMS s >");
  EXPECT_EQ(effects(), Words{"XGROUP SETID s g 3-0 ENTRIESREAD 3"});
  EXPECT_EQ(run("XPENDING s g"), List(2, "1-0", "2-0", List(List("a", "2"))));

  run("XDEL s 1");
  advance(7);
  EXPECT_EQ(run("XREADGROUP GROUP g a STREAMS s 0"),
            List(List("s", List(List("1-0", kNil), Numbered(2)))));
  EXPECT_EQ(run("XPENDING s g - + 9 a"), List(List("1-0", "a", 7, 1), List("2-0", "a", 0, 2)));
  EXPECT_EQ(run("XPENDING s g IDLE 5 - + 9"), List(List("1-0", "a", 7, 1)));
  EXPECT_EQ(run("XACK s g 1 x"), Err(kInvalidId));
  EXPECT_EQ(run("XACK s g 1 3"), 1);
  EXPECT_EQ(run("XGROUP DELCONSUMER s g a"), 1);
  EXPECT_EQ(run("XPENDING s g"), List(0, kNil, kNil, kNil));
}

TEST_F(StreamTest, ClaimsTakeIdleEntriesAndDropRemovedOnes) {
  fill(4);
  run("XREADGROUP GROUP g a COUNT 3 STREAMS s >");
  run("XDEL s 2");
  advance(10);
  EXPECT_EQ(run("XCLAIM s g b 11 1"), List());
  forget();
  EXPECT_EQ(run("XCLAIM s g b 10 1 4"), List(Numbered(1)));
  EXPECT_EQ(effects(), Words{claim_effect("b", "1-0", 2, "3-0")});
  EXPECT_EQ(run("XAUTOCLAIM s g c 10 - COUNT 1"), List("3-0", List(), List("2-0")));
  EXPECT_EQ(run("XAUTOCLAIM s g c 10 3 JUSTID"), List("0-0", List("3-0"), List()));
  EXPECT_EQ(run("XCLAIM s g b 0 4 FORCE IDLE 5 RETRYCOUNT 9223372036854775807 JUSTID"),
            List("4-0"));
  EXPECT_EQ(run("XCLAIM s g b 5 4"), List(Numbered(4)));
  EXPECT_EQ(run("XPENDING s g - + 9"),
            List(List("1-0", "b", 0, 2), List("3-0", "c", 0, 1), List("4-0", "b", 0, INT64_MAX)));
}

TEST_F(StreamTest, ConsumersAreSeenWhenTheyTryAndActiveWhenTheyGet) {
  fill(1);
  run("XREADGROUP GROUP g a STREAMS s >");
  advance(5);
  run("XREADGROUP GROUP g a STREAMS s >");
  run("XAUTOCLAIM s g b 1000 -");
  advance(2);
  EXPECT_EQ(run("XINFO CONSUMERS s g"),
            List(List("name", "a", "pending", 1, "idle", 2, "inactive", 7),
                 List("name", "b", "pending", 0, "idle", 2, "inactive", -1)));
}

TEST_F(StreamTest, LagIsKnownUnlessAGapLiesAhead) {
  fill(5);
  EXPECT_EQ(progress(), List(kNil, 5));
  run("XREADGROUP GROUP g a COUNT 1 STREAMS s >");
  EXPECT_EQ(progress(), List(1, 4));
  run("XDEL s 3");
  EXPECT_EQ(progress(), List(1, kNil));
  run("XREADGROUP GROUP g a STREAMS s >");
  run("XADD s 6 n 6");
  EXPECT_EQ(progress(), List(5, 1));
}

TEST_F(StreamTest, ACopySharesNothing) {
  fill(3);
  run("XREADGROUP GROUP g a-name-too-long-to-be-inline COUNT 2 STREAMS s >");
  const Response original = run("XINFO STREAM s FULL");
  run("COPY s t");
  run("XACK s g 1");
  run("DEL s");
  EXPECT_EQ(run("XINFO STREAM t FULL"), original);
  EXPECT_EQ(run("XGROUP DELCONSUMER t g a-name-too-long-to-be-inline"), 2);
}

std::string random_command(uint64_t step) {
  const auto pick = [](std::initializer_list<const char*> words) {
    return words.begin()[random_below(words.size())];
  };
  const auto id = [step] { return step - std::min(step, random_below(40)); };
  const std::string trim = random_below(2) == 0
                               ? fmt::format("MAXLEN {} {}", pick({"=", "~"}), 5 + random_below(30))
                               : fmt::format("MINID {} {}", pick({"=", "~"}), id() * 9 / 10);
  const char* const group = pick({"g", "h"});
  const std::string member = fmt::format("{} {}", group, pick({"a", "b", "c"}));
  const std::array commands{
      fmt::format("XADD s {} {} 1", step, pick({"f", "f", "e"})),
      fmt::format("XADD s {}-* f 1", step),
      fmt::format("XADD s {} {} f 1", trim, step),
      fmt::format("XTRIM s {}", trim),
      fmt::format("XDEL s {}", id()),
      fmt::format("XGROUP CREATE s {} {} MKSTREAM", group, pick({"0", "$"})),
      fmt::format("XGROUP SETID s {} {}", group, id()),
      fmt::format("XGROUP DELCONSUMER s {}", member),
      fmt::format("XREADGROUP GROUP {} COUNT 3 {} STREAMS s >", member, pick({"", "", "NOACK"})),
      fmt::format("XREADGROUP GROUP {} STREAMS s {}", member, pick({">", "0"})),
      fmt::format("XACK s {} {}", group, id()),
      fmt::format("XCLAIM s {} 5 {} {} {}", member, id(), id(), pick({"", "FORCE", "IDLE 9"})),
      fmt::format("XCLAIM s {0} 0 {1} FORCE JUSTID LASTID {1}", member, id()),
      fmt::format("XAUTOCLAIM s {} 20 - COUNT 2 {}", member, pick({"", "JUSTID"}))};
  return commands[random_below(commands.size())];
}

// Without what effects do not carry: the shape of the nodes, and when consumers were around.
Response replicated_part(Response response) {
  std::vector<Response>& elements = response.elements;
  for (size_t i = 0; i < elements.size(); ++i) {
    const std::string& name = elements[i].text;
    if (name.starts_with("radix-") || name.ends_with("-time")) elements[i + 1] = kNil;
    elements[i] = replicated_part(elements[i]);
  }
  return response;
}

TEST_F(StreamTest, ReplayingTheEffectsGivesTheSameStream) {
  seed_random(1);
  TestClient replica = connect();
  replica.run("SELECT 1");
  for (uint64_t step = 1; step < 1500; step += 10) {
    run("CONFIG SET stream-node-max-entries 3");
    for (uint64_t i = step; i < step + 10; ++i) {
      run(random_command(i));
      advance(random_below(4));
    }
    run("CONFIG SET stream-node-max-entries 7");
    advance(50);
    for (const std::string& effect : effects()) {
      if (effect == "MULTI" || effect == "EXEC") continue;
      ASSERT_FALSE(replica.run(effect).is_error()) << effect;
    }
    forget();
    ASSERT_EQ(replicated_part(replica.run("XINFO STREAM s FULL COUNT 0")),
              replicated_part(run("XINFO STREAM s FULL COUNT 0")))
        << step;
  }
  EXPECT_EQ(run("XINFO GROUPS s").size(), 2);
}

}  // namespace
}  // namespace keel
