// The protocol alone, in a simulated world.
#include <algorithm>
#include <cstdlib>
#include <set>

#include <gtest/gtest.h>

#include "handover.hpp"
#include "keel/random.hpp"
#include "membership.hpp"
#include "ownership.hpp"
#include "world_test.hpp"

namespace keel::cluster {
namespace {

constexpr int64_t kNodeTimeout = 15000;

size_t from_environment(const char* name, size_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoul(text) : otherwise;
}

std::vector<size_t> pick_hosts(const World& world, size_t count) {
  std::set<size_t> hosts;
  while (hosts.size() < count) hosts.insert(random_below(world.size()));
  return {hosts.begin(), hosts.end()};
}

// As redis-cli does it.
void move_slot(World& world, Slot slot, size_t source, size_t target) {
  world.state(target).importing[slot] = world.view(target, source);
  world.state(source).migrating[slot] = world.view(source, target);
  for (const size_t host : {target, source}) {
    world.order(host, [&](Step& step) { hand_slot_to(step, slot, *world.view(host, target)); });
  }
}

// KEEL_NODES, KEEL_NODE_TIMEOUT and KEEL_SEED vary it. It prints the figures of
// docs/performance.md.
TEST(Simulation, TwoHundredNodesConvergeDespiteLossAndPartitions) {
  const size_t size = from_environment("KEEL_NODES", 200);
  const auto timeout = static_cast<int64_t>(from_environment("KEEL_NODE_TIMEOUT", 4000));
  World world({.seed = from_environment("KEEL_SEED", 1), .size = size, .node_timeout = timeout});
  world.loss_per_mille = 20;
  world.reset_per_mille = 1;
  const auto report = [](Bytes what, std::optional<int64_t> milliseconds) {
    ASSERT_TRUE(milliseconds) << what;
    fmt::print("{}: {:.1f} s\n", what, static_cast<double>(*milliseconds) / 1000);
  };
  ASSERT_NO_FATAL_FAILURE(report("forming", world.found(size / 2)));

  world.run_for(timeout / 2);
  world.bytes_sent = world.messages_sent = 0;
  world.run_for(timeout);
  const double node_seconds = static_cast<double>(size * timeout) / 1000;
  fmt::print("each node sends {:.1f} messages and {:.1f} kB a second\n",
             static_cast<double>(world.messages_sent) / node_seconds,
             static_cast<double>(world.bytes_sent) / node_seconds / 1000);

  world.kill(1);
  report("from the death of a primary", world.settle());
  world.revive(1);
  report("from its return", world.settle());
  EXPECT_TRUE(world.me(1).is_replica);

  const std::vector<size_t> minority = pick_hosts(world, size / 5);
  world.isolate(minority);
  world.run_for(2 * timeout);
  for (const size_t host : minority) EXPECT_FALSE(world.state(host).is_up);
  world.isolate({});
  report("from the end of a partition", world.settle());
}

class SeededSimulation : public testing::TestWithParam<int> {};

TEST_P(SeededSimulation, AFailoverTakesLessThanTheNodeTimeoutAndThreeSeconds) {
  World world({.seed = static_cast<uint64_t>(GetParam()), .size = 12});
  ASSERT_TRUE(world.found(6));
  world.run_for(static_cast<int64_t>(random_below(kNodeTimeout)));
  world.kill(2);
  const std::optional<int64_t> took = world.settle();
  EXPECT_GT(took, kNodeTimeout);
  EXPECT_LT(took, kNodeTimeout + 3000);
  EXPECT_TRUE(world.me(8).is_voter());
}

TEST_P(SeededSimulation, RandomFaultsEndInOneOwnerForEachSlot) {
  World world({.seed = static_cast<uint64_t>(GetParam()), .size = 9, .node_timeout = 2000});
  ASSERT_TRUE(world.found(3));
  world.loss_per_mille = 100;
  world.reset_per_mille = 20;
  for (int round = 0; round < 12; ++round) {
    const size_t host = random_below(world.size());
    const bool dies = random_below(2) == 0;
    world.isolate(pick_hosts(world, random_below(5)));
    if (dies) {
      world.kill(host);
    } else if (world.me(host).primary != nullptr) {
      world.order(host, [](Step& step) { begin_handover(step, HandoverMode::kForce); });
    }
    world.run_for(static_cast<int64_t>(random_below(8000)));
    if (dies) world.revive(host);
  }
  world.isolate({});
  ASSERT_TRUE(world.settle());
  EXPECT_EQ(world.state(0).count_voters(), 3);
  EXPECT_TRUE(world.dropped_slots.empty());
}

INSTANTIATE_TEST_SUITE_P(Seeds, SeededSimulation,
                         testing::Range(1,
                                        static_cast<int>(from_environment("KEEL_RUNS", 10)) + 1));

// Nodes 0 to 2 are primaries; node 0 has the replicas 3 and 6.
class NineNodes : public testing::Test {
 protected:
  void SetUp() override { ASSERT_TRUE(world.found(3)); }

  void hand_over(size_t host, HandoverMode mode) {
    world.order(host, [mode](Step& step) { begin_handover(step, mode); });
  }

  World world{{.size = 9}};
};

TEST_F(NineNodes, TheReplicaWithMoreDataWins) {
  world.me(3).offset = 100;
  world.me(6).offset = 200;
  world.kill(0);
  ASSERT_TRUE(world.settle());
  EXPECT_EQ(world.me(3).leader().id, world.me(6).id);
  EXPECT_EQ(world.me(6).shard, world.me(0).shard);
}

TEST_F(NineNodes, AWinnerThatFailsAtOnceIsReplacedToo) {
  world.me(3).offset = 1;
  world.kill(0);
  ASSERT_TRUE(world.run_until([this] { return world.me(3).is_primary(); }));
  world.kill(3);
  EXPECT_TRUE(world.settle());
}

TEST_F(NineNodes, AReplicaThatWasNeverInSyncDoesNotStand) {
  for (const size_t host : {0, 3, 6}) world.kill(host);
  world.revive(3);
  EXPECT_FALSE(world.run_until([this] { return world.me(3).is_primary(); }, 4 * kNodeTimeout));
  world.state(3).policy.validity_factor = 0;
  EXPECT_TRUE(world.settle());
}

TEST_F(NineNodes, WithoutAMajorityOnlyATakeoverSucceeds) {
  world.kill(0);
  world.kill(1);
  hand_over(3, HandoverMode::kForce);
  world.run_for(4 * kNodeTimeout);
  EXPECT_EQ(world.view(2, 0)->health, Health::kSuspected);
  EXPECT_TRUE(world.me(3).is_replica);
  EXPECT_FALSE(world.state(2).is_up);
  hand_over(3, HandoverMode::kTakeover);
  EXPECT_TRUE(world.settle());
}

TEST_F(NineNodes, AHandoverWaitsForTheLastWrite) {
  world.me(0).offset = 100;
  hand_over(3, HandoverMode::kOrderly);
  world.run_for(2000);
  EXPECT_TRUE(is_handing_over(world.state(0)));
  EXPECT_TRUE(world.me(3).is_replica);
  world.me(3).offset = 100;
  world.run_for(500);
  EXPECT_EQ(world.me(0).leader().id, world.me(3).id);
  EXPECT_FALSE(is_handing_over(world.state(0)));
}

TEST_F(NineNodes, AHeartbeatThatComesLateDoesNotUndoAFailover) {
  hand_over(3, HandoverMode::kForce);
  std::vector<Header> late;
  for (const size_t host : {3, 0}) late.push_back(Step{world.state(host), 0}.header(Kind::kPong));
  world.run_for(1000);
  for (const Header& header : late) {
    const LinkId link = world.state(1).nodes.find(header.sender)->inbound;
    world.order(1, [&](Step& step) { on_message(step, link, {header, Heartbeat()}); });
    EXPECT_TRUE(world.state(1).is_up);
  }
  world.run_for(20);
  EXPECT_TRUE(world.is_settled());
}

TEST_F(NineNodes, AHandoverThatFailsEndsThePause) {
  world.me(0).offset = 100;
  hand_over(3, HandoverMode::kOrderly);
  world.run_for(11'000);
  EXPECT_FALSE(is_handing_over(world.state(0)));
  EXPECT_TRUE(world.me(0).is_voter());
}

TEST_F(NineNodes, AVoterRemembersItsVoteAfterARestart) {
  const auto votes_for = [this](size_t candidate) {
    Header request = Step{world.state(candidate), 0}.header(Kind::kVoteRequest);
    request.current_epoch = 100;
    request.is_forced = true;
    const uint64_t& votes = world.state(1).traffic.sent.at(static_cast<size_t>(Kind::kVote));
    const uint64_t before = votes;
    world.order(1,
                [&](Step& step) { on_message(step, world.view(1, 0)->outbound, {request, {}}); });
    return votes > before;
  };
  EXPECT_TRUE(votes_for(3));
  world.kill(1);
  world.revive(1);
  ASSERT_TRUE(world.settle());
  EXPECT_FALSE(votes_for(6));
}

TEST_F(NineNodes, AnOrphanGetsOneSpareReplica) {
  world.kill(3);
  world.kill(6);
  world.run_for(4 * kNodeTimeout);
  const auto is_working = [](const Node* replica) { return replica->is_well(); };
  std::multiset<size_t> counts;
  for (const size_t host : {0, 1, 2}) {
    counts.insert(std::ranges::count_if(world.me(host).replicas, is_working));
  }
  EXPECT_EQ(counts, (std::multiset<size_t>{1, 1, 2}));
}

TEST_F(NineNodes, AMovedSlotStaysMovedThoughItsSourceTakesAGreaterEpoch) {
  world.isolate({1});
  move_slot(world, 0, 0, 1);
  world.order(0, [](Step& step) {
    take_epoch(step.state, 100);
    outbid_all(step);
  });
  world.run_for(1000);
  world.isolate({});
  ASSERT_TRUE(world.settle());
  EXPECT_TRUE(world.me(1).slots.has(0));
  EXPECT_TRUE(world.dropped_slots.empty());
}

TEST_F(NineNodes, AnImportOutbidsAnEpochThatTheSourceHasJustTaken) {
  world.order(0, [](Step& step) {
    take_epoch(step.state, 100);
    outbid_all(step);
  });
  world.run_for(200);
  world.state(1).importing[0] = world.view(1, 0);
  world.order(1, [](Step& step) { hand_slot_to(step, 0, step.me()); });
  ASSERT_TRUE(world.settle());
  EXPECT_TRUE(world.me(1).slots.has(0));
}

TEST_F(NineNodes, APrimaryThatReturnsLearnsOfItsSuccessorFromAnyNode) {
  world.kill(0);
  ASSERT_TRUE(world.settle());
  const size_t successor = world.me(3).is_primary() ? 3 : 6;
  world.isolate({3, 6});
  world.revive(0);
  EXPECT_FALSE(
      world.run_until([this] { return world.state(0).is_up && world.me(0).is_primary(); }, 3000));
  EXPECT_EQ(world.me(0).leader().id, world.me(successor).id);
}

TEST_F(NineNodes, AForgottenNodeIsForgottenByAll) {
  world.kill(8);
  world.order(0, [this](Step& step) { forget(step, *world.view(0, 8)); });
  world.run_for(120'000);
  for (size_t host = 0; host < 8; ++host) EXPECT_EQ(world.view(host, 8), nullptr);
}

TEST_F(NineNodes, APrimaryThatHasLostItsIdentityIsReplaced) {
  world.order(0, [](Step& step) { reset(step, true); });
  EXPECT_TRUE(world.run_until([this] { return world.me(3).is_voter() || world.me(6).is_voter(); }));
  EXPECT_EQ(world.state(0).nodes.size(), 1);
}

TEST(Simulation, PrimariesWithOneEpochAndRivalClaimsSortThemselvesOut) {
  World world({.size = 5});
  for (size_t host = 0; host < world.size(); ++host) {
    world.order(host, [&](Step& step) {
      for (Slot slot = 0; slot < kSlotCount; ++slot) {
        if (slot == 0 || slot % world.size() == host) step.state.assign(slot, &step.me());
      }
      meet(step, world.me(0).address);
    });
  }
  ASSERT_TRUE(world.settle());
  world.run_for(2 * kNodeTimeout);
  std::set<Epoch> epochs;
  for (size_t host = 0; host < world.size(); ++host) epochs.insert(world.me(host).config_epoch);
  EXPECT_EQ(epochs.size(), world.size());
  EXPECT_TRUE(world.is_settled());
  EXPECT_GE(world.dropped_slots.size(), world.size() - 1);
}

}  // namespace
}  // namespace keel::cluster
