// Numbers, patterns and quoting.
#include "keel/text.hpp"

#include <bit>
#include <cmath>

#include <gtest/gtest.h>

#include "keel/glob.hpp"
#include "keel/numbers.hpp"
#include "keel/random.hpp"
#include "keel/timeout.hpp"

namespace keel {
namespace {

using Words = std::vector<std::string>;

TEST(NumbersTest, OnlyCanonicalIntegersAreRead) {
  EXPECT_EQ(parse_integer("0"), 0);
  EXPECT_EQ(parse_integer("9223372036854775807"), INT64_MAX);
  EXPECT_EQ(parse_integer("-9223372036854775808"), INT64_MIN);
  for (const Bytes text : {"", "-", "-0", "01", "+1", " 1", "1 ", "1.0", "9223372036854775808",
                           "-9223372036854775809", "18446744073709551617"}) {
    EXPECT_FALSE(parse_integer(text)) << text;
  }
}

TEST(NumbersTest, RealsAreReadAsStrtodReadsThem) {
  EXPECT_EQ(parse_real("+1.5e2"), 150);
  EXPECT_EQ(parse_real("0x10"), 16);
  EXPECT_EQ(parse_real("-INF"), -INFINITY);
  EXPECT_EQ(parse_real("5e-324"), 5e-324);
  for (const Bytes text : {"", " 1", "1 ", "nan", "1e400", "1e-400", "1,5"}) {
    EXPECT_FALSE(parse_real(text)) << text;
  }
}

TEST(NumbersTest, RealsAreWrittenInTheirShortestForm) {
  for (const auto& [value, text] : {std::pair(0.1, "0.1"),
                                    {-0.0, "-0"},
                                    {3.0, "3"},
                                    {1e18, "1000000000000000000"},
                                    {1e19, "1e+19"},
                                    {1.5e300, "1.5e+300"},
                                    {0.000001, "0.000001"},
                                    {1e-7, "1e-7"},
                                    {123456.789, "123456.789"},
                                    {-INFINITY, "-inf"}}) {
    EXPECT_EQ(Digits(value).view(), text);
  }
  for (int i = 0; i < 20'000; ++i) {
    const auto value = std::bit_cast<double>(random_bits());
    ASSERT_EQ(parse_real(Digits(value)), std::isnan(value) ? std::nullopt : std::optional(value));
  }
}

TEST(NumbersTest, SizesTakeUnitsInAnyCase) {
  EXPECT_EQ(parse_size("4k"), 4000);
  EXPECT_EQ(parse_size("1GB"), 1 << 30);
  for (const Bytes text : {"", "mb", "-1", "1tb", "1 mb", "9223372036854775807kb"}) {
    EXPECT_FALSE(parse_size(text)) << text;
  }
  EXPECT_EQ(format_size(1023), "1023B");
  EXPECT_EQ(format_size(3 << 19), "1.50M");
}

TEST(NumbersTest, ATimeoutIsRoundedUp) {
  EXPECT_EQ(to_timeout("0.0001", 0), 1);
  EXPECT_EQ(to_timeout("-1", 0).error().message, "ERR timeout is negative");
  EXPECT_EQ(to_timeout("1e16", 0).error().message, "ERR timeout is out of range");
}

TEST(GlobTest, MatchesAsRedisDocumentsIt) {
  for (const Bytes pattern :
       {"h?llo", "h*o", "*", "**l*", "h[ae]llo", "h[^a]llo", "h[f-a]llo", "\\hello", "hell[o"}) {
    EXPECT_TRUE(glob_matches(pattern, "hello")) << pattern;
  }
  for (const Bytes pattern : {"", "h?lo", "*l", "h[^e]llo", "h[]llo", "hello?", "h\\*", "HELLO"}) {
    EXPECT_FALSE(glob_matches(pattern, "hello")) << pattern;
  }
  EXPECT_TRUE(glob_matches("H[D-F]*", "hello", LetterCase::kIgnored));
}

TEST(GlobTest, ManyStarsDoNotBlowUp) {
  std::string pattern;
  for (int i = 0; i < 1000; ++i) pattern += "**a";
  const std::string text(50'000, 'a');
  EXPECT_FALSE(glob_matches(pattern + "b", text));
  EXPECT_TRUE(glob_matches(pattern + "*", text));
  EXPECT_FALSE(glob_matches(pattern + "*a", text)) << "one run of stars too many";
}

TEST(TextTest, SplitsWordsAndQuotes) {
  EXPECT_EQ(split_words(R"( a "b c\x41\n" 'd\'\n' "" )"), (Words{"a", "b cA\n", "d'\\n", ""}));
  for (const Bytes line : {"\"open", "'open", "\"a\"b", "\"a\\"}) {
    EXPECT_FALSE(split_words(line)) << line;
  }
}

TEST(TextTest, AQuotedWordReadsBack) {
  std::string every_byte;
  for (int byte = 0; byte < 256; ++byte) every_byte += static_cast<char>(byte);
  EXPECT_EQ(split_words(quote(every_byte)), Words{every_byte});
}

}  // namespace
}  // namespace keel
