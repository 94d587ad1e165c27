// A target gives any bytes to one of Keel's parsers, and aborts if what comes of it breaks a rule.
// Each input starts from the same state, so that one file is enough to repeat a failure.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "keel/result.hpp"
#include "keel/text.hpp"

namespace keel::fuzz {

using Texts = std::vector<std::string>;

class Target {
 public:
  virtual ~Target() = default;

  // Inputs to start from, which are mostly valid.
  virtual Texts seeds() = 0;

  // Words that are worth putting into an input.
  virtual Texts dictionary() { return {}; }

  // A change that knows the shape of an input; or nothing, for one of libFuzzer's own.
  virtual std::optional<std::string> mutate(Bytes /*input*/) { return std::nullopt; }

  // Returns whether the parser took the input.
  virtual bool check(Bytes input) = 0;
};

// One may exist at a time. It may write files in the working folder, and nowhere else.
struct NamedTarget {
  Bytes name;
  std::unique_ptr<Target> (*make)();
};

std::span<const NamedTarget> all_targets();

std::unique_ptr<Target> make_acl_target();
std::unique_ptr<Target> make_bus_target();
std::unique_ptr<Target> make_commands_target();
std::unique_ptr<Target> make_config_target();
std::unique_ptr<Target> make_glob_target();
std::unique_ptr<Target> make_hyperloglog_target();
std::unique_ptr<Target> make_log_target();
std::unique_ptr<Target> make_nodes_target();
std::unique_ptr<Target> make_packing_target();
std::unique_ptr<Target> make_patterns_target();
std::unique_ptr<Target> make_resp_target();
std::unique_ptr<Target> make_restore_target();
std::unique_ptr<Target> make_snapshot_target();

[[noreturn]] void report(Bytes broken_rule, Bytes evidence = {});

inline void require(bool holds, Bytes rule) {
  if (!holds) report(rule);
}

void require_same(Bytes one, Bytes other, Bytes rule);

template <class T>
T required(Result<T> result, Bytes rule) {
  if (!result) report(rule, result.error().message);
  return detail::unwrap(result);
}

// Of a text that is written as an inline command is.
Texts words_of(Bytes text);

// In place, and without waiting for the disk.
void write_file(const std::string& path, Bytes contents);

// A new folder, which is the working folder while this lives.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

 private:
  std::string before_;
  std::string path_;
};

}  // namespace keel::fuzz
