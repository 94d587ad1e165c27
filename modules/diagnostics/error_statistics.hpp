// Counts errors by their code, for INFO's errorstats. A script can invent codes, so there is room
// for only so many, and the rest are counted together.
#pragma once

#include <map>
#include <string>

#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::diagnostics {

class ErrorStatistics {
 public:
  void describe(Manifest& manifest) { manifest.add(info_); }

  // A script that only passes on the error of a command that it ran adds nothing to the count.
  void count(const keel_report& report) {
    const bool is_nested = report.call->origin == KEEL_FROM_PROGRAM;
    if (report.outcome == KEEL_FAILED || report.outcome == KEEL_REFUSED) [[unlikely]] {
      const Bytes error = from_abi(report.error);
      if (is_nested || nested_error_.empty() || !error.starts_with(nested_error_)) add(error);
      if (is_nested) nested_error_ = error;
    }
    if (!is_nested) nested_error_.clear();
  }

 private:
  static constexpr size_t kMostCodes = 128;
  static constexpr size_t kLongestCode = 31;

  // The first word, provided that it is fit to be part of a name in INFO.
  static Bytes code_of(Bytes error) {
    constexpr Bytes kLetters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-.";
    const Bytes word = error.substr(0, error.find(' '));
    const bool fits = !word.empty() && word.size() <= kLongestCode;
    return fits && word.find_first_not_of(kLetters) == Bytes::npos ? word : "ERR";
  }

  [[gnu::cold]] void add(Bytes error) {
    Bytes code = code_of(error);
    if (counts_.size() >= kMostCodes && !counts_.contains(code)) code = "OTHER";
    ++counts_[std::string(code)];
  }

  void write(Fields fields) const {
    for (const auto& [code, count] : counts_) {
      fields.set("errorstat_" + code, fmt::format("count={}", count));
    }
  }

  std::map<std::string, uint64_t, std::less<>> counts_;
  std::string nested_error_;  // the latest within the running script
  InfoSource info_{{.section = "Errorstats",
                    .write = [this](Fields fields) { write(fields); },
                    .reset = [this] { counts_.clear(); }}};
};

}  // namespace keel::diagnostics
