#include <gtest/gtest.h>

#include "config/arguments.hpp"
#include "config/spelling.hpp"
#include "config/text_file.hpp"
#include "config/yaml_editor.hpp"
#include "config/yaml_tree.hpp"
#include "keel/random.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

using namespace std::string_literals;
using Words = std::vector<std::string>;

std::string edited(std::string document, const YamlPath& path, Bytes value = "new") {
  const Result<> result = put_yaml(document, path, value);
  return result ? document : result.error().message;
}

std::string yaml_error(Bytes text) {
  const Result<YamlNode> root = parse_yaml(text, "f");
  return root ? "" : root.error().message;
}

std::string awkward_text() {
  static const Words pieces{"a",        "1",
                            " ",        "\n",
                            "\t",       "\r",
                            "#",        ":",
                            "-",        "'",
                            "\"",       "\\",
                            ",",        "]",
                            "}",        "~",
                            "null",     "!",
                            "&",        "\0"s,
                            "\x04",     "é",
                            "\xff",     "\xc2\x85",
                            "\xc2\xa0", "\xef\xbb\xbf",
                            "\x7f",     "."};
  std::string text;
  for (uint64_t count = random_bits() % 5; count > 0; --count) {
    text += pieces[random_bits() % pieces.size()];
  }
  return text;
}

// As "name(words) | name(words)".
std::string flags_of(const Words& words) {
  const Result<Arguments> arguments = Arguments::parse(words);
  if (!arguments) return arguments.error().message;
  std::string text;
  for (const Assignment& flag : arguments->flags) {
    text += fmt::format("{}{}({})", text.empty() ? "" : " | ", flag.name, as_line(flag.words));
  }
  return text;
}

TEST(TextFileTest, EveryFormGivesTheSameTextAndIsKept) {
  for (const std::string& bytes :
       {"aé\nb\n"s,
        "\xEF\xBB\xBF"
        "aé\nb\n"s,
        "aé\r\nb\r\n"s, "aé\rb\r"s,
        "\xFF\xFE"
        "a\0\xE9\0\r\0\n\0b\0\r\0\n\0"s,
        "\0a\0\xE9\0\n\0b\0\n"s, "a\0\0\0\xE9\0\0\0\n\0\0\0b\0\0\0\n\0\0\0"s}) {
    const Result<TextFile> file = TextFile::decode(bytes, "f");
    ASSERT_TRUE(file) << quote(bytes);
    EXPECT_EQ(file->text, "aé\nb\n");
    EXPECT_EQ(file->encode().value(), bytes);
  }
}

TEST(TextFileTest, RefusesWhatIsNotText) {
  EXPECT_EQ(TextFile::decode("port 1\nab\0c"s, "f").error().message,
            "f:2: a zero byte; this is not a text file");
  EXPECT_EQ(TextFile::decode("\xFF\xFE"
                             "a\0b"s,
                             "f")
                .error()
                .message,
            "f: it is not valid UTF-16LE at byte 4; store it as UTF-8");
}

TEST(YamlTest, MistakesNameTheirLine) {
  EXPECT_EQ(yaml_error("a:\n\tb: 1\n"),
            "f:2: a tab in the indentation; YAML takes only spaces there");
  EXPECT_EQ(yaml_error("a: 1\nb: 2\na: 3\n"), "f:3: duplicate key 'a'; it is on line 1 already");
  EXPECT_EQ(yaml_error("a: 1\nb: \"open\n"), "f:2: a quote is not closed");
  EXPECT_EQ(yaml_error("a: 1\n---\nb: 2\n"),
            "f:3: a second document starts here; a file holds one");
  EXPECT_NE(yaml_error(",\n"), "");
  EXPECT_NE(yaml_error(std::string(100'000, '[')), "");
  for (const char sign : {'!', '&', '*'}) {
    EXPECT_EQ(yaml_error(fmt::format("a: {}secret\n", sign)),
              fmt::format("f:1: put text that starts with '{}' in quotes", sign));
  }
}

TEST(YamlEditorTest, ReplacesAValueOfAnyStyleAndNothingElse) {
  for (const char* old : {"old", "two words", "'it''s # 1'", R"("a\" # b")", "one\n    two",
                          "[x, 'y]']", "\n  - x\n  - y", "!!binary YQ==", "[]"}) {
    EXPECT_EQ(edited(fmt::format("a:\n  b: {}  # why\n  c: 1\n", old), {"a", "b"}),
              "a:\n  b: new  # why\n  c: 1\n");
  }
  EXPECT_EQ(edited("b: |\n  x\n  # y\nc: 1\n", {"b"}), "b: new\nc: 1\n");
  EXPECT_EQ(edited("é: ü\nb: {c: é, d: 2}\n", {"b", "c"}), "é: ü\nb: {c: new, d: 2}\n");
}

TEST(YamlEditorTest, KeepsCommentsFromInsideAList) {
  EXPECT_EQ(edited("a:\n  b: # one\n    - x # two\n    # three\n    - y # four\n", {"a", "b"}),
            "a:\n  # one\n  # two\n  # three\n  b: new # four\n");
}

TEST(YamlEditorTest, AddsKeysInTheStyleOfTheirMap) {
  const YamlPath path{"a", "b"};
  EXPECT_EQ(edited("", path), "a:\n  b: new\n");
  EXPECT_EQ(edited("# only\n", path), "# only\na:\n  b: new\n");
  EXPECT_EQ(edited("a:  # why\nz:\n", path), "a:  # why\n  b: new\nz:\n");
  EXPECT_EQ(edited("a: ~\n", path), "a:\n  b: new\n");
  EXPECT_EQ(edited("a:\n    x: 1 # why\n\nz:\n", path), "a:\n    x: 1 # why\n    b: new\n\nz:\n");
  EXPECT_EQ(edited("a: {}\n", path), "a: {b: new}\n");
  EXPECT_EQ(edited("a: {x: 1, }\n", path), "a: {x: 1, b: new, }\n");
  EXPECT_EQ(edited("{a: , z: }\n", path), "{a: {b: new} , z: }\n");
  EXPECT_EQ(edited("{\"a\": null}\n", path), "{\"a\": {b: new}}\n");
  EXPECT_EQ(edited("{z: }\n", path), "{z: , a: {b: new} }\n");
}

TEST(QuotingTest, AnyBytesComeBackInBothFormats) {
  std::string block = "a: 1\nz: end\n";
  std::string flow = "{a: 1, z: end}\n";
  for (int round = 0; round < 3000; ++round) {
    const std::string text = awkward_text();
    ASSERT_EQ(split_words(as_word(text)), Words{text});
    for (std::string* document : {&block, &flow}) {
      ASSERT_TRUE(put_yaml(*document, {"a"}, yaml_scalar(text)));
      const Result<YamlNode> root = parse_yaml(*document, "f");
      ASSERT_TRUE(root) << *document;
      ASSERT_EQ(root->find("a")->kind, YamlNode::Kind::kScalar) << *document;
      ASSERT_EQ(root->find("a")->text, text) << *document;
      ASSERT_EQ(root->find("z")->text, "end") << *document;
    }
  }
}

TEST(ArgumentsTest, FlagsTakeTheWordsUpToTheNextFlag) {
  EXPECT_EQ(flags_of({"--a", "1", "-2", "--b", "", "--c"}), "a(1 -2) | b(\"\") | c()");
  EXPECT_EQ(flags_of({"--a", "--b", "x y"}), "a() | b(\"x y\")");
  EXPECT_EQ(flags_of({"--a '1 2' 3", "--b=--c"}), "a(\"1 2\" 3) | b(--c)");
  EXPECT_EQ(flags_of({"--a", "--my--title", "--b", "1"}), "a(--my--title) | b(1)");
  EXPECT_EQ(flags_of({"file", "--a", "1", "-"}), "a(1)");
  EXPECT_TRUE(flags_of({"file", "port", "1"}).starts_with("unexpected 'port'"));
}

TEST(SpellingTest, SuggestsOnlyWhatIsNear) {
  const std::vector<Bytes> names{"port", "timeout"};
  EXPECT_EQ(suggestion("PROT", names), "; did you mean 'port'?");
  EXPECT_EQ(suggestion("time_out", names), "; did you mean 'timeout'?");
  EXPECT_EQ(suggestion("colour", names), "");
}

}  // namespace
}  // namespace keel::kernel
