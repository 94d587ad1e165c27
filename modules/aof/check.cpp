#include "check.hpp"

#include <cstdlib>
#include <filesystem>

#include "folder.hpp"
#include "log_file.hpp"

namespace keel::aof {
namespace {

namespace fs = std::filesystem;

Result<fs::path> manifest_in(const fs::path& folder) {
  std::vector<fs::path> found;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().extension() == ".manifest") found.push_back(entry);
  }
  if (found.size() == 1) return found.front();
  return fail("{} holds {} manifests; name the file to check", folder.string(), found.size());
}

// The files to check, in order. A log that may be changed is locked as a server would lock it.
Result<std::vector<std::string>> files_of(fs::path path, NameLock* lock) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) path = KEEL_TRY(manifest_in(path));
  if (path.extension() != ".manifest") return std::vector{path.string()};

  const fs::path folder = fs::weakly_canonical(fs::absolute(path, ignored), ignored).parent_path();
  if (lock != nullptr) KEEL_TRY(lock->take(folder.filename() / path.stem(), folder.parent_path()));
  std::vector<std::string> files = KEEL_TRY(read_listing(path)).names();
  for (std::string& file : files) file = path.parent_path() / file;
  return files;
}

Result<> check_file(const std::string& path, bool is_last, bool fixes) {
  size_t keys = 0;
  size_t commands = 0;
  const LogReader reader{.snapshot = {.inspect = [&](int /*db*/, const Key& /*key*/) { ++keys; }},
                         .run = [&](Args /*command*/) { return ++commands, Result<>(); }};
  const Ending ending = KEEL_TRY(reader.read(path));
  fmt::print("{}: {} keys and {} commands in {} sound bytes\n", path, keys, commands, ending.whole);
  if (ending.is_clean()) return {};

  const size_t lost = ending.size - ending.whole;
  const std::string fault =
      ending.is_torn() ? "it ends within a command or a transaction" : ending.damage;
  if (!is_last) {
    return fail("{}: {}. Later files build on it, so it cannot be cut back.", path, fault);
  }
  if (!fixes) return fail("{}: {}. With --fix the last {} bytes are cut off.", path, fault, lost);
  const std::string copy = KEEL_TRY(cut_back(path, ending.whole));
  fmt::print("{}: {}. The last {} bytes are cut off, and kept in {}\n", path, fault, lost, copy);
  return {};
}

Result<> check(Args args) {
  const bool fixes = !args.empty() && args[0] == "--fix";
  if (args.size() != (fixes ? 2 : 1)) return fail("usage: keel check-aof [--fix] PATH");
  NameLock lock;
  const std::vector<std::string> files = KEEL_TRY(files_of(args.back(), fixes ? &lock : nullptr));
  for (const std::string& file : files) KEEL_TRY(check_file(file, &file == &files.back(), fixes));
  fmt::print("The log is sound.\n");
  return {};
}

}  // namespace

int check_log(Args args) {
  const Result<> checked = check(args);
  if (!checked) fmt::print(stderr, "{}\n", checked.error().message);
  return checked ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace keel::aof
