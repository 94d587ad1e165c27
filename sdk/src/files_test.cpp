#include "keel/files.hpp"

#include <filesystem>

#include <gtest/gtest.h>

namespace keel {
namespace {

namespace fs = std::filesystem;

class FilesTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(folder_.data()), nullptr); }
  void TearDown() override { fs::remove_all(folder_); }

  std::string path(const char* name) const { return folder_ + "/" + name; }
  std::string contents(const char* name) const { return read_file(path(name), 100).value(); }
  auto count() const { return std::distance(fs::directory_iterator(folder_), {}); }

 private:
  std::string folder_ = fs::temp_directory_path() / "keel-test-XXXXXX";
};

TEST_F(FilesTest, TheOldFileStaysUntilTheCommit) {
  ASSERT_TRUE(replace_file(path("a"), "old"));
  {
    const FileReplacement abandoned = FileReplacement::begin(path("a")).value();
    ASSERT_TRUE(abandoned.write("lost"));
  }
  EXPECT_EQ(count(), 1);

  FileReplacement replacement = FileReplacement::begin(path("a")).value();
  ASSERT_TRUE(replacement.write("new"));
  EXPECT_EQ(contents("a"), "old");
  ASSERT_TRUE(replacement.commit());
  EXPECT_EQ(contents("a"), "new");
  EXPECT_EQ(count(), 1);
}

TEST_F(FilesTest, LinksAndPermissionsStay) {
  fs::create_symlink("target", path("link"));
  ASSERT_TRUE(replace_file(path("link"), "one", 0600));
  EXPECT_EQ(fs::status(path("target")).permissions(), fs::perms{0600});
  fs::permissions(path("target"), fs::perms{0660});
  ASSERT_TRUE(replace_file(path("link"), "two"));
  EXPECT_TRUE(fs::is_symlink(path("link")));
  EXPECT_EQ(contents("target"), "two");
  EXPECT_EQ(fs::status(path("target")).permissions(), fs::perms{0660});
}

TEST_F(FilesTest, RefusesLoopsFoldersAndTooMuch) {
  fs::create_symlink("loop", path("loop"));
  EXPECT_FALSE(replace_file(path("loop"), ""));
  EXPECT_FALSE(replace_file(path("."), ""));
  ASSERT_TRUE(replace_file(path("a"), "four"));
  EXPECT_TRUE(read_file(path("a"), 4));
  EXPECT_FALSE(read_file(path("a"), 3));
}

}  // namespace
}  // namespace keel
