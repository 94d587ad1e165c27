#include "crc64.hpp"
#include "keel/harness.hpp"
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
  for (const std::string& fields : {""s, "\x63"s,
                                    "\x00\x05"
                                    "ab"s,
                                    "\x00\xc3\x01\x80\xff\xff\xff\xff\x00"s}) {
    EXPECT_EQ(run_words({"RESTORE", "k", "0", sealed(fields), "REPLACE"}),
              Err("ERR Bad data format"));
  }
  EXPECT_EQ(run("GET k"), "old");
}

}  // namespace
}  // namespace keel::rdb
