#include "target.hpp"

#include <fcntl.h>

#include <array>
#include <filesystem>

#include "keel/files.hpp"
#include "keel/text.hpp"

namespace keel::fuzz {

std::span<const NamedTarget> all_targets() {
  static constexpr auto kTargets = std::to_array<NamedTarget>({
      {"resp", make_resp_target},
      {"glob", make_glob_target},
      {"bus", make_bus_target},
      {"nodes", make_nodes_target},
      {"config", make_config_target},
      {"log", make_log_target},
      {"snapshot", make_snapshot_target},
      {"restore", make_restore_target},
      {"hyperloglog", make_hyperloglog_target},
      {"acl", make_acl_target},
      {"packing", make_packing_target},
      {"patterns", make_patterns_target},
      {"commands", make_commands_target},
  });
  return kTargets;
}

void report(Bytes broken_rule, Bytes evidence) {
  fmt::print(stderr, "\nThis rule is broken: {}\n{}\n\n", broken_rule, evidence);
  std::abort();
}

void require_same(Bytes one, Bytes other, Bytes rule) {
  if (one != other) report(rule, quote(one) + "\n" + quote(other));
}

Texts words_of(Bytes text) { return split_words(text).value_or(Texts()); }

void write_file(const std::string& path, Bytes contents) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  required(write_all(file.get(), contents), "a scratch file can be written");
}

ScratchFolder::ScratchFolder()
    : before_(std::filesystem::current_path()),
      path_(std::filesystem::temp_directory_path() / "keel-fuzz-XXXXXX") {
  require(mkdtemp(path_.data()) != nullptr, "a scratch folder can be made");
  std::filesystem::current_path(path_);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::current_path(before_, ignored);
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace keel::fuzz
