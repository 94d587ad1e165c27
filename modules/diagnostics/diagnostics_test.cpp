#include "histogram.hpp"
#include "keel/harness.hpp"
#include "spikes.hpp"

namespace keel::diagnostics {
namespace {

class DiagnosticsTest : public ServerTest {
 protected:
  DiagnosticsTest()
      : ServerTest({"keys", "string", "list", "transactions", "scripting", "debug", "diagnostics",
                    TROUBLEMAKER},
                   {{"enable-debug-command", "yes"}}) {}

  // A command's line of commandstats, without its times.
  std::string counts_of(const std::string& command) {
    std::string line = info("cmdstat_" + command);
    const size_t times = line.find("usec=");
    return line.empty() ? line : line.erase(times, line.find("rejected") - times);
  }

  Response slow_commands() {
    Response commands = List();
    const Response log = run("SLOWLOG GET -1");
    for (const Response& entry : log.elements) commands.elements.push_back(entry[3]);
    return commands;
  }

  TestClient start_monitor() {
    TestClient monitor = connect();
    EXPECT_EQ(monitor.run("MONITOR"), "OK");
    return monitor;
  }

  // What a monitor has been sent, with "lua" the only source that is kept.
  static Words lines_of(TestClient& monitor) {
    Words lines;
    for (Response line = monitor.receive(); line.marker == '+'; line = monitor.receive()) {
      const bool is_scripted = line.text.find(" lua] ") != std::string::npos;
      lines.push_back((is_scripted ? "lua " : "") + line.text.substr(line.text.find("] ") + 2));
    }
    return lines;
  }
};

TEST(HistogramTest, APercentileIsNeverLowAndAtMostAThirtySecondHigh) {
  for (uint64_t value = 0; value < uint64_t{1} << Histogram::kRangeBits; value += value / 50 + 1) {
    Histogram histogram;
    histogram.add(value);
    ASSERT_GE(histogram.percentile(50), value);
    ASSERT_LE(histogram.percentile(50), value + value / 32);
  }
}

TEST(HistogramTest, RanksAndCounts) {
  Histogram histogram;
  for (uint64_t value = 1; value <= 49; ++value) histogram.add(value);
  histogram.add(UINT64_MAX);
  EXPECT_EQ(histogram.percentile(0), 1);
  EXPECT_EQ(histogram.percentile(50), 25);
  EXPECT_EQ(histogram.percentile(100), (uint64_t{1} << Histogram::kRangeBits) - 1);
  EXPECT_EQ(histogram.count_below_power(5), 31);
  EXPECT_EQ(histogram.count_below_power(Histogram::kRangeBits - 1), 49);
  EXPECT_EQ(histogram.count_below_power(Histogram::kRangeBits), 50);
}

TEST(SpikesTest, DrawsBarsOverTheirAges) {
  Spikes spikes;
  for (const Spike spike : {Spike{0, 10}, Spike{110, 60}, Spike{119, 110}}) spikes.add(spike);
  EXPECT_EQ(spikes.graph("x", 120), "x - high 110 ms, low 10 ms (all time high 110 ms)\n" +
                                        std::string(80, '-') +
                                        "\n  #\n _|\n ||\n_||\n   \n211\nm0s\n s \n");
}

TEST_F(DiagnosticsTest, CountsCallsFailuresAndRefusalsApart) {
  for (const char* line : {"SET k text", "INCR k", "INCR n", "INCR", "NOSUCH", "LPOP k"}) run(line);
  EXPECT_EQ(counts_of("incr"), "calls=2,rejected_calls=1,failed_calls=1");
  EXPECT_EQ(counts_of("get"), "");
  EXPECT_EQ(info("errorstat_ERR"), "count=3");
  EXPECT_EQ(info("errorstat_WRONGTYPE"), "count=1");

  run("CONFIG RESETSTAT");
  EXPECT_EQ(counts_of("incr"), "");
  EXPECT_EQ(info("errorstat_ERR"), "");
  EXPECT_EQ(counts_of("config|resetstat"), "calls=1,rejected_calls=0,failed_calls=0");
}

TEST_F(DiagnosticsTest, QueuedAndBlockedCommandsCountOnceWhenTheyEnd) {
  TestClient other = connect();
  other.send("BLPOP list 0");
  EXPECT_EQ(counts_of("blpop"), "");
  for (const char* line : {"MULTI", "SET a 1", "DISCARD", "MULTI", "LPUSH list x", "EXEC"}) {
    run(line);
  }
  EXPECT_EQ(counts_of("set"), "");
  EXPECT_EQ(counts_of("lpush"), "calls=1,rejected_calls=0,failed_calls=0");
  EXPECT_EQ(counts_of("blpop"), "calls=1,rejected_calls=0,failed_calls=0");
}

TEST_F(DiagnosticsTest, AnErrorThatAScriptPassesOnCountsOnce) {
  run("EVAL 'redis.call([[select]], 99)' 0");
  run("EVAL 'redis.pcall([[select]], 99)' 0");
  run("SELECT 99");
  EXPECT_EQ(info("errorstat_ERR"), "count=3");
  EXPECT_EQ(info("total_error_replies"), "3");
  EXPECT_EQ(counts_of("eval"), "calls=2,rejected_calls=0,failed_calls=1");
}

TEST_F(DiagnosticsTest, WhatAScriptMayNotRunCountsAsRefused) {
  run("EVAL_RO 'redis.call([[set]], 1, 2)' 0");
  run("EVAL 'redis.pcall([[set]]) redis.pcall([[multi]]) redis.pcall([[nosuch]])' 0");
  EXPECT_EQ(counts_of("set"), "calls=0,rejected_calls=2,failed_calls=0");
  EXPECT_EQ(counts_of("multi"), "calls=0,rejected_calls=1,failed_calls=0");
  EXPECT_EQ(info("errorstat_ERR"), "count=4");
  EXPECT_EQ(info("total_error_replies"), "4");
}

TEST_F(DiagnosticsTest, OnlyCallsThatCountAddToTheTime) {
  TestClient other = connect();
  other.send("BLPOP list 0");
  run("BLPOP");
  EXPECT_TRUE(info("cmdstat_blpop").starts_with("calls=0,usec=0,"));
}

TEST_F(DiagnosticsTest, InventedErrorCodesAreBoundedAndCannotForgeFields) {
  const auto fail_with = [this](const std::string& error) {
    run_words({"EVAL", "return {err = ARGV[1]}", "0", error});
  };
  fail_with("a:count=9,b no");
  fail_with(std::string(100, 'A') + " no");
  EXPECT_EQ(info("errorstat_ERR"), "count=2");
  for (int i = 0; i < 200; ++i) fail_with(fmt::format("E{} no", i));
  EXPECT_EQ(info("errorstat_E126"), "count=1");
  EXPECT_EQ(info("errorstat_E127"), "");
  EXPECT_EQ(info("errorstat_OTHER"), "count=73");
}

TEST_F(DiagnosticsTest, ShowsTheConfiguredPercentiles) {
  EXPECT_EQ(run("CONFIG SET latency-tracking-info-percentiles '0.0 99.90'"), "OK");
  EXPECT_TRUE(run("CONFIG SET latency-tracking-info-percentiles '50 101'").is_error());
  EXPECT_TRUE(run("CONFIG SET latency-tracking-info-percentiles '50 x'").is_error());
  EXPECT_EQ(run("CONFIG GET latency-tracking-info-percentiles")[1], "0 99.9");
  const std::string line = info("latency_percentiles_usec_config|get");
  EXPECT_TRUE(line.starts_with("p0=") && line.find(",p99.9=") != std::string::npos) << line;

  run("CONFIG SET latency-tracking no");
  run("GET k");
  EXPECT_EQ(run("LATENCY HISTOGRAM get"), List());
}

TEST_F(DiagnosticsTest, HistogramsAreCumulativeAndFoundByNameOrContainer) {
  for (const char* line : {"GET a", "GET b", "SET a 1", "CLIENT ID"}) run(line);
  const Response found = run("LATENCY HISTOGRAM GET get client nosuch");
  EXPECT_EQ(found.size(), 4);
  EXPECT_EQ(found.field("get").field("calls"), 2);
  EXPECT_EQ(found.field("get").field("histogram_usec").elements.back(), 2);
  EXPECT_EQ(found.field("client|id").field("calls"), 1);
  EXPECT_EQ(run("LATENCY HISTOGRAM").field("set").field("calls"), 1);
}

TEST_F(DiagnosticsTest, TheSlowLogKeepsTheNewestEntries) {
  run("CONFIG SET slowlog-log-slower-than -1");
  run("CLIENT SETNAME me");
  EXPECT_EQ(run("SLOWLOG LEN"), 0);
  run("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 2");
  for (const char* line : {"GET a", "GET b", "GET c"}) run(line);
  const Response log = run("SLOWLOG GET");
  ASSERT_EQ(log.size(), 2);
  EXPECT_EQ(log[0][0].integer(), log[1][0].integer() + 1);
  EXPECT_EQ(log[0][1], now() / 1000);
  EXPECT_EQ(log[0][3], List("GET", "c"));
  EXPECT_EQ(log[0][5], "me");
  EXPECT_EQ(run("SLOWLOG GET 1").size(), 1);
  EXPECT_EQ(run("SLOWLOG GET -2"), Err("ERR count should be greater than or equal to -1"));
  run("CONFIG SET slowlog-log-slower-than -1 slowlog-max-len 1");
  EXPECT_EQ(run("SLOWLOG LEN"), 1);
  run("SLOWLOG RESET");
  EXPECT_EQ(run("SLOWLOG LEN"), 0);
}

TEST_F(DiagnosticsTest, TheSlowLogCutsArgumentsShort) {
  run("CONFIG SET slowlog-log-slower-than 0");
  Words words(40, std::string(130, 'x'));
  words[0] = "DEL";
  run_words(words);
  const Response logged = slow_commands()[0];
  ASSERT_EQ(logged.size(), 32);
  EXPECT_EQ(logged[1], std::string(128, 'x') + "... (2 more bytes)");
  EXPECT_EQ(logged[31], "... (9 more arguments)");
}

TEST_F(DiagnosticsTest, NoPasswordIsShownWhateverBecomesOfItsCommand) {
  run("CONFIG SET slowlog-log-slower-than 0");
  TestClient monitor = start_monitor();
  for (const char* line :
       {"HELLO 2 AUTH me secret", "HELLO 9 AUTH me secret", "AUTH secret",
        "CONFIG SET mistyped secret", "CONFIG SET secret", "CONFIG SET mistyped my secret",
        "CONFIG SET mistyped my secret too", "MULTI", "HELLO 2 AUTH me secret", "EXEC", "MULTI",
        "HELLO 2 AUTH me secret", "DISCARD"}) {
    run(line);
  }
  const std::string shown =
      testing::PrintToString(slow_commands()) + testing::PrintToString(lines_of(monitor));
  EXPECT_NE(shown.find("(redacted)"), std::string::npos);
  EXPECT_EQ(shown.find("secret"), std::string::npos) << shown;
}

TEST_F(DiagnosticsTest, AMonitorSeesCommandsOnceAndInOrder) {
  TestClient monitor = start_monitor();
  TestClient other = connect();
  other.send("BLPOP list 0");
  for (const char* line : {R"(SET k "a\r\n\xff")", "GET", "CONFIG GET port", "MULTI",
                           "LPUSH list x", "EXEC", "EVAL 'redis.call([[get]],1)' 0"}) {
    run(line);
  }
  EXPECT_EQ(lines_of(monitor),
            (Words{R"("BLPOP" "list" "0")", R"("SET" "k" "a\r\n\xff")", R"("MULTI")",
                   R"("LPUSH" "list" "x")", R"("EXEC")", R"x("EVAL" "redis.call([[get]],1)" "0")x",
                   R"(lua "get" "1")"}));
}

TEST_F(DiagnosticsTest, AMonitorIsKeptFromKeysUntilReset) {
  TestClient monitor = start_monitor();
  EXPECT_NE(run("CLIENT LIST").text.find("flags=O"), std::string::npos);
  EXPECT_EQ(monitor.run("GET k"), Err("ERR Replica can't interact with the keyspace"));
  EXPECT_EQ(monitor.run("RESET"), "RESET");
  run("SET k v");
  EXPECT_EQ(monitor.run("GET k"), "v");

  run("MULTI");
  run("MONITOR");
  EXPECT_EQ(run("EXEC"), List(Err("ERR MONITOR isn't allowed for DENY BLOCKING client")));
}

TEST_F(DiagnosticsTest, KeepsTheWorstSpikeOfEachSecond) {
  run("TROUBLE.SPIKE disk 90000");
  EXPECT_EQ(run("LATENCY LATEST"), List());
  run("CONFIG SET latency-monitor-threshold 60000");
  const int64_t first = now() / 1000;
  for (const char* time : {"70000", "90000", "80000"}) run_words({"TROUBLE.SPIKE", "disk", time});
  advance(1000);
  run("TROUBLE.SPIKE disk 60000");
  run("TROUBLE.SPIKE net 59999");
  EXPECT_EQ(run("LATENCY HISTORY disk"), List(List(first, 90000), List(first + 1, 60000)));
  EXPECT_EQ(run("LATENCY LATEST"), List(List("disk", first + 1, 60000, 90000)));
  EXPECT_TRUE(run("LATENCY DOCTOR").text.find("disk: 2 latency spikes (average 75000ms") !=
              std::string::npos);
  EXPECT_EQ(run("LATENCY GRAPH net"), Err("ERR No samples available for event 'net'"));

  for (int i = 0; i < 200; ++i) advance(1000), run("TROUBLE.SPIKE disk 60000");
  EXPECT_EQ(run("LATENCY HISTORY disk").size(), 160);
  EXPECT_EQ(run("LATENCY RESET net disk"), 1);
  EXPECT_EQ(run("LATENCY HISTORY disk"), List());
}

TEST_F(DiagnosticsTest, MeasuresAKeyWithoutUsingIt) {
  run_words({"SET", "k", std::string(100'000, 'x')});
  EXPECT_NEAR(run("MEMORY USAGE k SAMPLES 0").integer(), 120'000, 20'000);
  EXPECT_EQ(run("MEMORY USAGE missing"), kNil);
  EXPECT_EQ(info("keyspace_hits"), "0");
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES -1"), Err("ERR syntax error"));
  EXPECT_EQ(run("MEMORY USAGE k SAMPLES"), Err("ERR syntax error"));

  const Response with_stamp = run("DEBUG OBJECT k");
  ASSERT_FALSE(with_stamp.is_error());
  advance(5000);
  run("MEMORY USAGE k");
  EXPECT_EQ(run("DEBUG OBJECT k"), with_stamp);
}

TEST_F(DiagnosticsTest, MemoryReportsFollowTheData) {
  run("SELECT 3");
  run("SETRANGE big 30000000 x");
  const Response stats = run("MEMORY STATS");
  EXPECT_EQ(stats.field("keys.count"), 1);
  EXPECT_GT(stats.field("dataset.bytes").integer(), 29'000'000);
  EXPECT_GT(stats.field("db.3").field("overhead.hashtable.main").integer(), 0);
  EXPECT_NE(run("MEMORY MALLOC-STATS").text.find("module string: " + info("mem_module_string")),
            std::string::npos);
  EXPECT_EQ(run("MEMORY DOCTOR").text.find("* Peak"), std::string::npos);
  run("FLUSHALL SYNC");
  EXPECT_NE(run("MEMORY DOCTOR").text.find("* Peak"), std::string::npos);
  EXPECT_EQ(run("MEMORY PURGE"), "OK");
}

}  // namespace
}  // namespace keel::diagnostics
