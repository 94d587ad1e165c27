#include "config/directives.hpp"

#include <glob.h>

#include <algorithm>
#include <filesystem>

#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kMostFiles = 10'000;
constexpr size_t kDeepestInclude = 64;
constexpr Bytes kWildcards = "*?[";

bool is_pattern(Bytes path) { return path.find_first_of(kWildcards) != Bytes::npos; }

// In order. A folder that cannot be read is an error: what it holds may be a password.
Result<std::vector<std::string>> files_matching(const std::string& folder,
                                                const std::string& pattern) {
  std::string literal_folder;
  for (const char byte : folder) {
    if (byte == '\\' || kWildcards.find(byte) != Bytes::npos) literal_folder += '\\';
    literal_folder += byte;
  }
  const auto stops = [](const char* /*path*/, int error) -> int {
    return error != ENOENT && error != ENOTDIR;
  };
  glob_t found{};
  const int status = glob(path_from(literal_folder, pattern).c_str(), 0, stops, &found);
  std::vector<std::string> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (status != 0 && status != GLOB_NOMATCH) return fail("cannot search for {}", pattern);
  return files;
}

// Redis looks in the folder that it was started in; people expect the including file's.
Result<std::vector<std::string>> files_to_include(const std::string& pattern,
                                                  const std::string& start_folder,
                                                  const std::string& own_folder) {
  for (const std::string& folder : {start_folder, own_folder}) {
    std::vector<std::string> files = KEEL_TRY(files_matching(folder, pattern));
    if (!files.empty()) return files;
  }
  if (is_pattern(pattern)) return {};
  return std::vector{path_from(own_folder, pattern)};
}

std::string identity_of(const std::string& path) {
  std::error_code error;
  const std::string canonical = std::filesystem::canonical(path, error);
  return error ? path : canonical;
}

}  // namespace

Result<> DirectiveReader::read(Bytes text, const std::string& name, bool is_main_file) {
  const std::string path = path_from(start_folder_, name);
  const std::string folder = folder_of(path);
  open_files_.push_back(identity_of(path));
  for (size_t number = 1; !text.empty(); ++number) {
    const Bytes line = take_line(text);
    const size_t first = line.find_first_not_of(" \t\r\v\f");
    if (first == Bytes::npos || line[first] == '#') continue;
    std::string origin = fmt::format("{}:{}", name, number);
    const auto words = split_words(line);
    if (!words) return fail("{}: a quote is not closed, or no space follows it", origin);
    KEEL_TRY(add({.name = words->front(),
                  .words = {words->begin() + 1, words->end()},
                  .origin = std::move(origin),
                  .line = is_main_file ? number : 0},
                 folder));
  }
  open_files_.pop_back();
  return {};
}

Result<> DirectiveReader::add(Assignment directive, const std::string& folder) {
  if (is_word(directive.name, kIncludeDirective)) return include(directive, folder);
  if (is_word(directive.name, kModuleDirective)) return add_module(directive, folder);
  if (is_word(directive.name, kNoModuleDirective)) return leave_out_module(directive);
  statements_.settings.push_back(std::move(directive));
  return {};
}

Result<> DirectiveReader::add_module(const Assignment& directive, const std::string& folder) {
  const std::string name = module_named_by(directive.words);
  if (name.empty()) {
    return fail("{}: '{}' takes one name or path; give the module's settings by their own names",
                directive.origin, kModuleDirective);
  }
  const std::string& word = directive.words[0];
  statements_.left_out_modules.erase(name);
  statements_.added_modules.push_back({.name = name,
                                       .path = is_library_path(word) ? path_from(folder, word) : "",
                                       .origin = directive.origin});
  return {};
}

Result<> DirectiveReader::leave_out_module(const Assignment& directive) {
  if (directive.words.size() != 1 || is_library_path(directive.words[0])) {
    return fail("{}: '{}' takes the name of one module", directive.origin, kNoModuleDirective);
  }
  statements_.left_out_modules.insert(directive.words[0]);
  return {};
}

Result<> DirectiveReader::include(const Assignment& directive, const std::string& folder) {
  const auto refuse = [&](Bytes reason) { return fail("{}: {}", directive.origin, reason); };
  if (directive.words.size() != 1) return refuse("'include' takes one path or pattern");
  const auto files = files_to_include(directive.words[0], start_folder_, folder);
  if (!files) return refuse(files.error().message);
  for (const std::string& path : *files) {
    if (std::ranges::count(open_files_, identity_of(path)) > 0) {
      return refuse(fmt::format("{} is being read already; the includes form a loop", path));
    }
    const Result<TextFile> file = TextFile::read(path);
    if (!file) return refuse(file.error().message);
    bytes_read_ += file->text.size();
    if (++files_read_ > kMostFiles || bytes_read_ > kMostConfigurationBytes ||
        open_files_.size() > kDeepestInclude) {
      return refuse(
          fmt::format("the includes are past the limit of {} files, {} bytes or {} levels",
                      kMostFiles, kMostConfigurationBytes, kDeepestInclude));
    }
    KEEL_TRY(read(file->text, path, false));
  }
  return {};
}

std::string module_named_by(const std::vector<std::string>& words) {
  if (words.size() == 3 && is_library_path(words[0]) && is_word(words[1], "as")) return words[2];
  return words.size() == 1 ? std::filesystem::path(words[0]).stem() : "";
}

std::string path_from(const std::string& folder, const std::string& path) {
  if (path.starts_with('/')) return path;
  return std::filesystem::path(folder) / (path.starts_with("./") ? path.substr(2) : path);
}

std::string folder_of(const std::string& path) { return std::filesystem::path(path).parent_path(); }

}  // namespace keel::kernel
