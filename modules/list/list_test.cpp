#include <algorithm>
#include <deque>

#include "chunks.hpp"
#include "keel/harness.hpp"
#include "keel/index_range.hpp"
#include "keel/payloads.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

using namespace std::string_literals;

class ListTest : public ServerTest {
 protected:
  ListTest() : ServerTest({"keys", "string", "list", "rdb"}) {}

  Response contents() { return run("LRANGE l 0 -1"); }
  Response encoding() { return run("OBJECT ENCODING l"); }
};

TEST_F(ListTest, PushesAndPopsAtBothEnds) {
  EXPECT_EQ(run("LPUSHX l a"), 0);
  EXPECT_EQ(run("LPUSH l b a"), 2);
  EXPECT_EQ(run("RPUSHX l c 007 -5"), 5);
  EXPECT_EQ(run("LPOP l"), "a");
  EXPECT_EQ(run("RPOP l 0"), List());
  EXPECT_EQ(run("RPOP l 9223372036854775807"), List("-5", "007", "c", "b"));
  EXPECT_EQ(run("LPOP l"), kNil);
  EXPECT_EQ(events(), (Words{"lpush l", "rpush l", "lpop l", "rpop l", "del l"}));
  EXPECT_EQ(effects(),
            (Words{"LPUSH l b a", "RPUSHX l c 007 -5", "LPOP l", "RPOP l 9223372036854775807"}));
}

TEST_F(ListTest, FindsElementsByRankCountAndLength) {
  run("RPUSH l a b c 1 2 3 c c");
  EXPECT_EQ(run("LPOS l c"), 2);
  EXPECT_EQ(run("LPOS l c RANK -2"), 6);
  EXPECT_EQ(run("LPOS l c RANK 4"), kNil);
  EXPECT_EQ(run("LPOS l c COUNT 0"), List(2, 6, 7));
  EXPECT_EQ(run("LPOS l c COUNT 2 RANK -1"), List(7, 6));
  EXPECT_EQ(run("LPOS l c COUNT 0 MAXLEN 7 RANK 2"), List(6));
  EXPECT_EQ(run("LPOS missing c COUNT 1"), List());
}

TEST_F(ListTest, MovesBetweenListsAndWithinOne) {
  run("RPUSH l a b");
  run("PEXPIRE l 500");
  events();
  EXPECT_EQ(run("RPOPLPUSH l l"), "b");
  EXPECT_EQ(run("LMOVE l other LEFT RIGHT"), "b");
  EXPECT_EQ(run("LMOVE l l LEFT LEFT"), "a");
  EXPECT_EQ(run("PTTL l"), 500);
  EXPECT_EQ(run("LMOVE l other RIGHT LEFT"), "a");
  EXPECT_EQ(run("LMOVE l other RIGHT LEFT"), kNil);
  EXPECT_EQ(run("LRANGE other 0 -1"), List("a", "b"));
  EXPECT_EQ(events(), (Words{"lpush l", "rpop l", "rpush other", "lpop l", "lpush l", "lpop l",
                             "lpush other", "rpop l", "del l"}));
}

TEST_F(ListTest, MultiPopIsRecordedAsThePopThatItMade) {
  run("RPUSH l a b c");
  effects();
  EXPECT_EQ(run("LMPOP 2 missing l RIGHT"), List("l", List("c")));
  EXPECT_EQ(run("LMPOP 1 l LEFT COUNT 10"), List("l", List("a", "b")));
  EXPECT_EQ(run("LMPOP 1 l LEFT"), kNil);
  EXPECT_EQ(effects(), (Words{"RPOP l 1", "LPOP l 2"}));
}

TEST_F(ListTest, ATrimThatRemovesNothingIsAnnouncedButNotRecorded) {
  run("RPUSH l a");
  run("LTRIM l 0 -1");
  run("LTRIM l 1 0");
  EXPECT_EQ(events(), (Words{"rpush l", "ltrim l", "ltrim l", "del l"}));
  EXPECT_EQ(effects(), (Words{"RPUSH l a", "LTRIM l 1 0"}));
}

TEST_F(ListTest, BadInputChangesNothing) {
  run("RPUSH l a");
  run("SET s v");
  effects();
  const std::vector<std::pair<Bytes, Bytes>> cases{
      {"RPUSH s a", kWrongType},
      {"LMOVE l s LEFT LEFT", kWrongType},
      {"BLPOP missing s l 0", kWrongType},
      {"LMOVE l other UP LEFT", kSyntaxError},
      {"LINSERT l BESIDE a b", kSyntaxError},
      {"LPOP l -1", kNotPositive},
      {"LPOP l 1 2", "ERR wrong number of arguments for 'lpop' command"},
      {"LSET l 1 b", "ERR index out of range"},
      {"LSET l -9223372036854775808 b", "ERR index out of range"},
      {"LSET missing 0 b", kNoSuchKey},
      {"LTRIM l 0 x", kNotAnInteger},
      {"LPOS l a COUNT -1", "ERR COUNT can't be negative"},
      {"LPOS l a RANK", kSyntaxError},
      {"LMPOP 0 l LEFT", "ERR numkeys should be greater than 0"},
      {"LMPOP 2 l LEFT", kSyntaxError},
      {"LMPOP 9223372036854775807 l LEFT", kSyntaxError},
      {"LMPOP 1 l LEFT COUNT 0", "ERR count should be greater than 0"},
      {"LMPOP 1 l LEFT COUNT 1 COUNT 2", kSyntaxError},
      {"BLPOP l -1", "ERR timeout is negative"},
      {"BLMOVE l other LEFT LEFT nan", "ERR timeout is not a float or out of range"},
  };
  for (const auto& [command, error] : cases) EXPECT_EQ(run(command), Err(error)) << command;
  EXPECT_EQ(contents(), List("a"));
  EXPECT_EQ(effects(), Words{});
}

TEST_F(ListTest, ChangesFormPastTheLimitAndBackAtHalfOfIt) {
  run("CONFIG SET list-max-listpack-size 4");
  run("RPUSH l a b c d");
  EXPECT_EQ(encoding(), "listpack");
  run("RPUSH l e");
  EXPECT_EQ(encoding(), "quicklist");
  run("LPOP l 2");
  EXPECT_EQ(encoding(), "quicklist");
  run("LPOP l");
  EXPECT_EQ(encoding(), "listpack");
  run_words({"LSET", "l", "0", std::string(9000, 'x')});
  EXPECT_EQ(encoding(), "quicklist");
  run("LSET l 0 y");
  EXPECT_EQ(encoding(), "listpack");
  EXPECT_EQ(contents(), List("y", "e"));
}

TEST_F(ListTest, TheLargestPackedListFitsInItsKey) {
  run("CONFIG SET list-max-listpack-size -2147483648");
  Words push(2 + (65536 - 7) / 2, "1");
  push[0] = "RPUSH";
  push[1] = "l";
  EXPECT_EQ(run_words(push), 32764);
  EXPECT_EQ(encoding(), "listpack");
  EXPECT_EQ(run("LPUSH l 2"), 32765);
  EXPECT_EQ(encoding(), "quicklist");
  EXPECT_EQ(run("LREM l -9223372036854775808 1"), 32764);
  EXPECT_EQ(contents(), List("2"));
}

TEST_F(ListTest, ACopyIsIndependent) {
  const std::string huge(1'000'000, 'h');
  run_words({"RPUSH", "original", "a", huge, "b"});
  EXPECT_EQ(run("COPY original l"), 1);
  run("LSET original 0 changed");
  run("DEL original");
  EXPECT_EQ(contents(), List("a", huge, "b"));
}

TEST_F(ListTest, SurvivesADumpInEitherForm) {
  for (const size_t size : {0, 10, 3000, 100'000}) {
    run_words({"RPUSH", "l", "-70000", std::string(size, 'x'), std::string(size, 'y'), "007"});
    const Response before = contents();
    const Response form = encoding();
    EXPECT_EQ(run_words({"RESTORE", "l", "500", run("DUMP l").text, "REPLACE"}), "OK");
    EXPECT_EQ(contents(), before);
    EXPECT_EQ(encoding(), form);
    EXPECT_EQ(run("PTTL l"), 500);
  }
}

class ListRecordTest : public ListTest {
 protected:
  Response restore(const std::string& record) {
    return run_words({"RESTORE", "l", "0", payload_of(record), "REPLACE"});
  }

  // Strings of the record, with their lengths: "x" and 5, or nothing.
  const std::string ziplist = "\x10\x10\0\0\0\x0d\0\0\0\x02\0\0\x01x\x03\xf6\xff"s;
  const std::string listpack = "\x0c\x0c\0\0\0\x02\0\x81x\x02\x05\x01\xff"s;
  const std::string empty_listpack = "\x07\x07\0\0\0\0\0\xff"s;
};

TEST_F(ListRecordTest, ReadsEveryEncodingButNoPartOfOne) {
  const std::vector<std::pair<std::string, Response>> records{
      {"\x01\x02\x01x\xc0\x05", List("x", "5")},
      {"\x0a" + ziplist, List("x", "5")},
      {"\x0e\x02" + ziplist + ziplist, List("x", "5", "x", "5")},
      {"\x12\x03\x02" + empty_listpack + "\x01\x01y\x02" + listpack, List("y", "x", "5")},
  };
  for (const auto& [record, expected] : records) {
    EXPECT_EQ(restore(record), "OK");
    EXPECT_EQ(contents(), expected);
    EXPECT_EQ(run("LPOS l 5 RANK -1"), expected.size() - 1);
    for (size_t size = 1; size < record.size(); ++size) {
      EXPECT_TRUE(restore(record.substr(0, size)).is_error()) << size;
    }
    EXPECT_EQ(contents(), expected);
  }
}

TEST_F(ListRecordTest, RefusesEmptyListsFalseCountsAndUnknownNodes) {
  for (const std::string& record :
       {"\x01\x00"s, "\x12\x01\x02" + empty_listpack, "\x12\x01\x03" + listpack,
        "\x12\x81\x7f\xff\xff\xff\xff\xff\xff\xff\x02" + listpack}) {
    EXPECT_EQ(restore(record), Err("ERR Bad data format"));
    EXPECT_EQ(run("EXISTS l"), 0);
  }
}

using Model = std::deque<std::string>;

// Few distinct values, so that searches find some, of sizes on both sides of a chunk's.
std::string random_element(size_t longest) {
  if (random_below(3) == 0) return std::to_string((int64_t{1} << (13 * random_below(5))) - 2);
  const size_t size = random_below(12) == 0 ? longest >> random_below(4) : 9 * random_below(4);
  return std::string(size, static_cast<char>('a' + random_below(2)));
}

size_t remove_from(Model& model, const std::string& unwanted, End from, size_t most) {
  if (from == End::kBack) std::ranges::reverse(model);
  size_t removed = 0;
  std::erase_if(model, [&](const std::string& element) {
    const bool goes = element == unwanted && removed < most;
    if (goes) ++removed;
    return goes;
  });
  if (from == End::kBack) std::ranges::reverse(model);
  return removed;
}

void drop_from(Model& model, End end, size_t count) {
  const auto first = end == End::kFront ? model.begin() : model.end() - count;
  model.erase(first, first + count);
}

TEST_F(ListTest, BehavesAsADequeWhileItsLimitChanges) {
  seed_random(1);
  Model model;
  for (int step = 0; step < 4000; ++step) {
    const std::string element = random_element(5000);
    const size_t index = random_below(model.size());
    const size_t count = std::min<size_t>(1 + random_below(3), model.size());
    const End end = random_below(2) == 0 ? End::kFront : End::kBack;
    const bool at_front = end == End::kFront;
    switch (model.empty() ? 0 : random_below(8)) {
      case 0:
      case 1:
        model.insert(at_front ? model.begin() : model.end(), element);
        ASSERT_EQ(run_words({at_front ? "LPUSH" : "RPUSH", "l", element}), model.size());
        break;
      case 2:
      case 3: {
        const std::string pivot = model[index];
        model.insert(std::ranges::find(model, pivot) + (at_front ? 0 : 1), element);
        run_words({"LINSERT", "l", at_front ? "BEFORE" : "AFTER", pivot, element});
        break;
      }
      case 4:
        model[index] = element;
        run_words({"LSET", "l", std::to_string(index), element});
        break;
      case 5:
        drop_from(model, end, count);
        run_words({at_front ? "LPOP" : "RPOP", "l", std::to_string(count)});
        break;
      case 6:
        ASSERT_EQ(run_words({"LREM", "l", (at_front ? "" : "-") + std::to_string(count), element}),
                  remove_from(model, element, end, count));
        break;
      default:
        run(fmt::format("CONFIG SET list-max-listpack-size {}",
                        static_cast<int>(random_below(30)) - 5));
        if (model.size() < 40) break;
        run(fmt::format("LTRIM l {} {}", index, index + 9));
        drop_from(model, End::kFront, index);
        model.resize(std::min<size_t>(model.size(), 10));
    }
    ASSERT_EQ(contents(), Response('*', "", {model.begin(), model.end()})) << "step " << step;
  }
}

Model walked(const list::Chunks& chunks, End from, size_t skip) {
  Model seen;
  Digits scratch;
  auto note = [&](const list::Element& element) {
    seen.emplace(from == End::kFront ? seen.end() : seen.begin(), element.text(scratch));
    return true;
  };
  chunks.walk(from, skip, note);
  return seen;
}

void change_at_random(list::Chunks& chunks, Model& model, list::Extent limit) {
  const std::string text = random_element(300);
  const list::Element element(text);
  const End end = random_below(2) == 0 ? End::kFront : End::kBack;
  const size_t choice = model.empty() ? 0 : random_below(model.size() < 100 ? 22 : 40);
  if (choice < 16) {
    const size_t at_end = end == End::kFront ? 0 : model.size();
    const size_t index = choice < 8 ? at_end : random_below(model.size() + 1);
    chunks.insert(index, element, limit);
    model.insert(model.begin() + index, text);
  } else if (choice < 20) {
    const size_t index = random_below(model.size());
    chunks.replace(index, element, limit);
    model[index] = text;
  } else if (choice % 2 == 0) {
    const size_t count = random_below(std::min<size_t>(model.size(), 12) + 1);
    chunks.drop(end, count);
    drop_from(model, end, count);
  } else {
    const size_t most = 1 + random_below(8);
    EXPECT_EQ(chunks.remove(element, end, most, limit), remove_from(model, text, end, most));
  }
}

TEST(ChunksTest, BehavesAsADequeAndKeepsToItsLimit) {
  seed_random(2);
  for (const list::Extent limit : {list::Extent{128, SIZE_MAX}, {512, SIZE_MAX}, {512, 5}}) {
    list::Chunks chunks;
    Model model;
    for (int step = 0; step < 3000; ++step) {
      change_at_random(chunks, model, limit);
      const End from = step % 2 == 0 ? End::kFront : End::kBack;
      const size_t skip = random_below(model.size());
      Model expected = model;
      drop_from(expected, from, skip);
      ASSERT_EQ(walked(chunks, from, skip), expected) << "step " << step;

      list::Extent total;
      chunks.for_each_run([&](list::CountedRun run) {
        EXPECT_EQ(packed::validate(run.bytes), run.count);
        EXPECT_TRUE(run.count == 1 || (run.count > 1 && run.extent().is_within(limit)));
        total = total + run.extent();
      });
      ASSERT_EQ(total.count, chunks.size());
      ASSERT_EQ(total.bytes, chunks.extent().bytes);
    }
    EXPECT_EQ(walked(list::Chunks(chunks), End::kFront, 0), model);
  }
}

TEST(ChunksTest, MemoryFollowsTheElements) {
  const list::Extent limit{8192, SIZE_MAX};
  const list::Element common("thirty-two bytes of common stuff");
  list::Chunks chunks;
  for (size_t i = 0; i < 50'000; ++i) {
    chunks.insert(i % 2 == 0 ? 0 : i, i % 100 == 0 ? list::Element("rare") : common, limit);
  }
  EXPECT_LT(chunks.memory(0), chunks.extent().bytes * 102 / 100);
  for (size_t i = 0; i < 5000; ++i) chunks.insert(random_below(chunks.size()), common, limit);
  EXPECT_LT(chunks.memory(0), chunks.extent().bytes * 2);
  chunks.remove(common, End::kBack, SIZE_MAX, limit);
  EXPECT_EQ(chunks.size(), 500);
  EXPECT_EQ(chunks.chunk_count(), 1);
}

TEST(IndexRangeTest, ClampsToTheCollection) {
  EXPECT_EQ(to_index_range(INT64_MIN, INT64_MAX, 3), (IndexRange{0, 3}));
  EXPECT_EQ(to_index_range(-2, -1, 3), (IndexRange{1, 2}));
  EXPECT_EQ(to_index_range(0, -4, 3), IndexRange{});
  EXPECT_EQ(to_index_range(3, 5, 3), IndexRange{});
  EXPECT_EQ(to_index_range(0, -1, 0), IndexRange{});
}

}  // namespace
}  // namespace keel
