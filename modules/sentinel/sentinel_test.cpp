#include <gtest/gtest.h>

#include "directives.hpp"
#include "failover.hpp"
#include "keel/text.hpp"
#include "machine.hpp"

namespace keel::sentinel {
namespace {

TEST(MessagesTest, AnAnswerIsTakenOnlyWhenItIsWhole) {
  constexpr Bytes kReply = "*3\r\n:1\r\n$4\r\na\r\nb\r\n-ERR no\r\n";
  for (size_t size = 0; size < kReply.size(); ++size) {
    Bytes part = kReply.substr(0, size);
    EXPECT_FALSE(Answer::parse(part).value());
    EXPECT_EQ(part.size(), size);
  }
  Bytes whole = kReply;
  EXPECT_EQ(Answer::parse(whole).value().value_or(Answer()).elements,
            (Words{"1", "a\r\nb", "ERR no"}));
  EXPECT_EQ(whole, "");
}

TEST(MessagesTest, AnAnswerThatIsMalformedOrTooLongFails) {
  for (const std::string& text :
       Words{"\r\n", "HTTP/1.1 400\r\n", "$x\r\n", "$-2\r\n", "$9999999\r\n", "*65\r\n",
             "*1\r\n*0\r\n", std::string(Answer::kMostBytes + 1, '+')}) {
    Bytes input = text;
    EXPECT_FALSE(Answer::parse(input)) << text.substr(0, 20);
  }
}

TEST(MessagesTest, AHelloHasEightSoundFields) {
  constexpr Bytes kText = "::1,26379,abc,7,m,10.0.0.1,6379,5";
  EXPECT_EQ(Hello::parse(kText).value_or(Hello()).text(), kText);
  for (const Bytes text : {"", "h,1,i,0,m,h,1", "h,1,i,0,m,h,1,0,x", "h,0,i,0,m,h,1,0",
                           "h,1,i\nj,0,m,h,1,0", "h,1,i,9223372036854775807,m,h,1,0"}) {
    EXPECT_FALSE(Hello::parse(text)) << text;
  }
}

class MachineTest : public testing::Test {
 protected:
  MachineTest() {
    for (const Bytes line :
         {"down-after-milliseconds m 1000", "monitor m 10.0.0.1 1 1", "known-replica m 10.0.0.2 1",
          "known-slave m 10.0.0.3 1", "known-sentinel m 10.0.0.4 1 peer"}) {
      EXPECT_TRUE(read_directive(state_, split_words(line).value_or(Words())));
    }
    EXPECT_TRUE(finish_reading(state_, 0));
    state_.id = "me";
  }

  Group& group() { return state_.groups.at("m"); }

  Words events_of(int64_t now, const Message& message) {
    Words events;
    for (const Action& action : decide(state_, now, message)) {
      if (const auto* announce = std::get_if<action::Announce>(&action)) {
        events.push_back(announce->event);
      }
    }
    return events;
  }

  std::optional<size_t> best_of(Bytes first, Bytes second) {
    for (Node& replica : group().replicas) {
      replica.commands.is_open = true;
      replica.reported_at = 0;
      replica.report = {};
      replica.report.update(&replica == group().replicas.data() ? first : second);
    }
    return best_replica({state_, 0}, group());
  }

  State state_;
};

TEST_F(MachineTest, ChoosesByPriorityThenOffsetThenId) {
  EXPECT_EQ(best_of("slave_repl_offset:9", "slave_priority:99"), 1);
  EXPECT_EQ(best_of("run_id:a", "run_id:b\r\nslave_repl_offset:1"), 1);
  EXPECT_EQ(best_of("run_id:b", "run_id:a"), 1);
  EXPECT_EQ(best_of("run_id:a", "run_id:b"), 0);
  EXPECT_EQ(best_of("slave_priority:0", "master_link_down_since_seconds:10"), 1);
  EXPECT_EQ(best_of("slave_priority:0", "master_link_down_since_seconds:11"), std::nullopt);
}

TEST_F(MachineTest, JudgesNobodyForAWhileAfterAStall) {
  events_of(0, message::Tick{});
  EXPECT_EQ(events_of(3000, message::Tick{}), Words{"+tilt"});
  for (int64_t now = 4000; now <= 33'000; now += 1000) {
    EXPECT_EQ(events_of(now, message::Tick{}), Words());
  }
  EXPECT_EQ(events_of(34'000, message::Tick{}).at(0), "-tilt");
  EXPECT_TRUE(group().primary.is_down());
}

TEST_F(MachineTest, WinsOnlyWithAMajorityAndItsOwnVoteOnTheDisk) {
  for (int64_t now = 0; now <= 2000; now += 100) events_of(now, message::Tick{});
  ASSERT_EQ(group().failover.stage, Stage::kElecting);
  EXPECT_EQ(events_of(2000, message::Saved{}), Words());
  group().peers[0].vote = {"me", 1};
  state_.is_unsaved = true;
  EXPECT_EQ(events_of(2100, message::Tick{}), Words());
  EXPECT_EQ(events_of(2100, message::Saved{}).at(0), "+elected-leader");
}

TEST_F(MachineTest, ACandidateMovesToTheEpochThatAnotherGroupHasReached) {
  for (int64_t now = 0; now <= 2000; now += 100) events_of(now, message::Tick{});
  state_.epoch = 5;
  EXPECT_EQ(events_of(2100, message::Tick{}), Words{"+vote-for-leader"});
  group().peers[0].vote = {"me", 5};
  EXPECT_EQ(events_of(2100, message::Saved{}).at(0), "+elected-leader");
  EXPECT_EQ(group().vote.epoch, 5);
}

TEST_F(MachineTest, OneIdOrOneAddressIsOneSentinel) {
  events_of(0, message::Greeted{"10.0.0.5,1,peer,0,m,10.0.0.1,1,0"});
  events_of(0, message::Greeted{"10.0.0.5,1,reborn,0,m,10.0.0.1,1,0"});
  ASSERT_EQ(group().peers.size(), 1);
  EXPECT_EQ(group().peers[0].id, "reborn");
}

TEST_F(MachineTest, OnlyAHigherEpochChangesThePrimary) {
  events_of(0, message::Greeted{"10.0.0.4,1,peer,2,m,10.0.0.2,1,2"});
  events_of(0, message::Greeted{"10.0.0.4,1,peer,2,m,10.0.0.3,1,2"});
  EXPECT_EQ(write_directives(state_),
            "monitor m 10.0.0.2 1 1\ndown-after-milliseconds m 1000\nconfig-epoch m 2\n"
            "leader-epoch m 0\nknown-replica m 10.0.0.3 1\nknown-replica m 10.0.0.1 1\n"
            "known-sentinel m 10.0.0.4 1 peer\nmyid me\ncurrent-epoch 2\n");
}

}  // namespace
}  // namespace keel::sentinel
