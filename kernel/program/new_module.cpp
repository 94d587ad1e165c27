#include "program/new_module.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

#include "config/spelling.hpp"
#include "keel/files.hpp"
#include "loader/module_index.hpp"
#include "server/process.hpp"

namespace keel::kernel {
namespace {

namespace fs = std::filesystem;

constexpr size_t kLongestName = 64;
constexpr size_t kLargestTemplate = 1 << 20;

// The name goes into files, commands, settings and CMake targets as it is.
Result<> check_name(Bytes name, const ModuleIndex& index) {
  if (name.empty() || name.size() > kLongestName || name[0] < 'a' || name[0] > 'z' ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != Bytes::npos) {
    return fail(
        "{} cannot name a module; start with a lower-case letter, and use at most {} of those, "
        "digits, '_' and '-'",
        cited(name), kLongestName);
  }
  if (std::ranges::count(index.installed(), name, &ModuleIndex::Installed::name) > 0) {
    return fail("a module '{}' is installed already; choose another name", name);
  }
  return {};
}

std::string replace_all(std::string text, Bytes from, Bytes to) {
  for (size_t at = text.find(from); at != Bytes::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

// For a place between double quotes in CMake.
std::string escape(std::string text) {
  for (const Bytes special : {"\\", "\"", "$", ";"}) {
    text = replace_all(std::move(text), special, fmt::format("\\{}", special));
  }
  return text;
}

Result<> copy_templates(const fs::directory_iterator& templates, const fs::path& prefix,
                        const std::string& name) {
  for (const fs::path& file : templates) {
    std::string text = KEEL_TRY(read_file(file, kLargestTemplate));
    text = replace_all(replace_all(std::move(text), "@NAME@", name), "@PREFIX@", escape(prefix));
    KEEL_TRY(replace_file(name / file.filename(), text));
  }
  return {};
}

}  // namespace

Result<std::string> write_new_module(const std::string& name, const ModuleIndex& installed) {
  KEEL_TRY(check_name(name, installed));
  const fs::path prefix = fs::path(executable_path()).parent_path().parent_path();
  const fs::path source = prefix / "share/keel/template";
  std::error_code error;
  const fs::directory_iterator templates(source, error);
  if (error) return fail("cannot read {}: {}; install the SDK", source.string(), error.message());

  if (mkdir(name.c_str(), 0777) != 0) {
    if (errno != EEXIST) return fail_with_errno(fmt::format("cannot make the folder '{}'", name));
    return fail("'{}' exists already; choose another name, or move it away", name);
  }
  if (const Result<> copied = copy_templates(templates, prefix, name); !copied) {
    fs::remove_all(name, error);
    return Failure(copied.error());
  }
  return fmt::format(R"(Wrote the project {0}/. To build, test and load it:

  cd {0}
  cmake -B build && cmake --build build
  ctest --test-dir build
  keel --loadmodule build/{0}.so
)",
                     name);
}

}  // namespace keel::kernel
