// The pure functions over bytes: slots, the bus's messages, and nodes.conf.
#include <gtest/gtest.h>

#include "keel/random.hpp"
#include "nodes_text.hpp"

namespace keel::cluster {
namespace {

const std::string kA(40, 'a');
const std::string kB(40, 'b');
const std::string kC(40, 'c');

Id id(Bytes text) { return Id::parse(text).value(); }

Slot slot_bit_by_bit(Bytes text) {
  uint16_t crc = 0;
  for (const char byte : text) {
    crc ^= static_cast<uint8_t>(byte) << 8;
    for (int bit = 0; bit < 8; ++bit) crc = (crc << 1) ^ (crc >> 15) * 0x1021;
  }
  return crc % kSlotCount;
}

TEST(Slots, AreTheCrcOfTheKeyOrOfItsFirstTag) {
  EXPECT_EQ(slot_of("123456789"), 0x31c3);
  seed_random(1);
  for (int round = 0; round < 20'000; ++round) {
    std::string key(random_below(40), '\0');
    for (char& byte : key) {
      byte = random_below(12) == 0 ? "{}"[random_below(2)] : static_cast<char>(random_bits());
    }
    const size_t open = key.find('{');
    const size_t close = key.find('}', open);
    const bool has_tag = close != Bytes::npos && close > open + 1;
    ASSERT_EQ(slot_of(key),
              slot_bit_by_bit(has_tag ? key.substr(open + 1, close - open - 1) : key));
  }
}

std::string sample(Kind kind) {
  Header header{kind, id(kA), {"::1", 1, 2, 3}, flag::kReplica, id(kB), 7, 6, 5, true, true, true};
  header.slots.add(16383);
  switch (kind) {
    case Kind::kPing:
      return encode(header, Heartbeat{{{id(kC), {"10.0.0.1", 4, 5, 6}, flag::kFailed, 8, 9}},
                                      "12345678",
                                      "nick",
                                      id(kB),
                                      {{id(kC), 60}}});
    case Kind::kFail:
      return encode(header, Obituary{id(kC)});
    case Kind::kUpdate:
      return encode(header, Claim{id(kC), 9, header.slots});
    case Kind::kPublish:
      return encode(header, Publication{"channel", "payload"});
    default:
      return encode(header, {});
  }
}

constexpr std::array kSampleKinds{Kind::kPing, Kind::kFail, Kind::kUpdate, Kind::kPublish,
                                  Kind::kVote};

std::string resized(std::string bytes, size_t size) {
  bytes.resize(size);
  store(&bytes[4], __builtin_bswap32(size));
  return bytes;
}

TEST(Messages, ComeBackAsTheyWereSent) {
  for (const Kind kind : kSampleKinds) {
    const std::string bytes = sample(kind);
    EXPECT_EQ(measure(Bytes(bytes).substr(0, 15)).value(), 0);
    EXPECT_EQ(measure(bytes + "RCmb").value(), bytes.size());
    const Message message = decode(bytes).value().value();
    EXPECT_EQ(encode(message.header, message.body), bytes);
  }
}

TEST(Messages, OfAnyOtherSizeThanTheirContentsAreRefused) {
  for (const Kind kind : kSampleKinds) {
    const std::string bytes = sample(kind);
    for (size_t size = 16; size < bytes.size() + 9; ++size) {
      EXPECT_EQ(decode(resized(bytes, size)).has_value(), size == bytes.size());
    }
  }
}

TEST(Messages, AreRefusedBeforeTheyHaveArrivedIfTheyCannotBeValid) {
  EXPECT_FALSE(measure("GET"));
  std::string ping = sample(Kind::kPing).substr(0, 16);
  ping[4] = 1;
  EXPECT_EQ(measure(ping).error().message, "it cannot be 16779720 bytes long");
}

TEST(Messages, OfAnUnknownKindOrVersionAreSkipped) {
  for (const size_t at : {9, 13}) {
    std::string bytes = sample(Kind::kPing);
    bytes[at] = 99;
    EXPECT_FALSE(decode(bytes).value().has_value());
  }
}

TEST(Messages, BringNoTextThatWouldBreakALine) {
  std::string bytes = sample(Kind::kPing);
  bytes[bytes.find("12345678")] = '\n';
  EXPECT_EQ(std::get<Heartbeat>(decode(bytes).value()->body).hostname, "");
  bytes[bytes.find("10.0.0.1")] = ' ';
  EXPECT_EQ(decode(bytes).error().message, "it holds an invalid address");
}

const std::string kFile = fmt::format(
    "{0} 10.0.0.1:1@2,host,nodename=one,tls-port=3,shard-id={2} myself,master - 0 0 5 connected "
    "0-9 11 [9->-{2}] [20-<-{2}]\n"
    "{1} ::1:4@5,,tls-port=0,shard-id={2} slave,nofailover {0} 0 0 5 disconnected\n"
    "{2} :0@0,,tls-port=0,shard-id={1} master,fail,noaddr - 0 0 6 disconnected 20\n"
    "vars currentEpoch 8 lastVoteEpoch 7\n",
    kA, kB, kC);

std::string rewritten(Bytes text, bool is_encrypted = false) {
  State state;
  state.policy.is_encrypted = is_encrypted;
  const Result<> read = read_nodes_file(state, text, 0);
  return read ? write_nodes_file(state) : read.error().message;
}

std::string replaced(Bytes old, Bytes with) {
  return std::string(kFile).replace(kFile.find(old), old.size(), with);
}

TEST(NodesFile, IsWrittenAsItWasRead) {
  EXPECT_EQ(rewritten(kFile), kFile);
  EXPECT_EQ(rewritten(kFile, true), kFile);
  EXPECT_EQ(rewritten(replaced(":1@2,host,nodename=one,tls-port=3",
                               ":3@2,host,nodename=one,tcp-port=1,later=field")),
            kFile);
}

TEST(NodesFile, NamesTheLineThatIsDamaged) {
  EXPECT_EQ(rewritten(replaced("0-9", "0-16384")), "1: \"16384\" is not a valid slot");
  EXPECT_EQ(rewritten(replaced("::1:4", "::1:x")), "2: \"x\" is not a valid port");
  EXPECT_EQ(rewritten(replaced("nofailover", "myself")), "2: two nodes are 'myself'");
  EXPECT_EQ(rewritten(replaced(" 20\n", " 11\n")), "3: slot 11 is there twice");
  EXPECT_EQ(rewritten(replaced(" 0 6 disconnected 20", "")), "3: a node needs at least 8 fields");
  EXPECT_EQ(rewritten(replaced("Epoch 8", "Epoch -8")), "4: \"-8\" is not a valid epoch");
  EXPECT_EQ(rewritten(replaced("myself,", "")), "4: no node is flagged 'myself'");
}

TEST(NodesFile, IsRefusedIfItIsCutShort) {
  for (size_t size = 0; size + 1 < kFile.size(); ++size) {
    State state;
    EXPECT_FALSE(read_nodes_file(state, Bytes(kFile).substr(0, size), 0)) << size;
  }
}

}  // namespace
}  // namespace keel::cluster
