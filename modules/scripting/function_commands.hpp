// FCALL and FUNCTION, and the libraries' place in snapshots.
#pragma once

#include "catalog.hpp"
#include "keel/codec.hpp"
#include "runner.hpp"

namespace keel::scripting {

class FunctionCommands {
 public:
  explicit FunctionCommands(Runner& runner) : runner_(runner) {}

  void describe(Manifest& manifest);

  // While the runner has its interpreter.
  void start() { loader_.emplace(runner_.interpreter(), runner_.sandbox()); }
  void stop() {
    catalog_ = {};
    loader_.reset();
  }

  const Catalog& catalog() const { return catalog_; }

 private:
  Result<> fcall(Call& call);
  uint32_t fcall_flags(Call& call) const;
  Result<> load(Call& call);
  Result<> remove(Call& call);
  Result<> flush(Call& call);
  Result<> list(Call& call) const;
  Result<> stats(Call& call) const;
  Result<> kill(Call& call) { return runner_.kill(call, Program::kFunction); }

  // In function_records.cpp.
  keel_snapshot_section make_section();
  Result<> dump(Call& call) const;
  Result<> restore(Call& call);
  Result<> read_library(keel_record_reader* reader, Catalog::IfPresent if_present);

  Runner& runner_;
  std::optional<LibraryLoader> loader_;
  Catalog catalog_;
  keel_snapshot_section section_ = make_section();
};

}  // namespace keel::scripting
