// The manifest of a log's folder: which files make up the log. Each line is pairs of words, as in
//
//   file appendonly.aof.2.base.rdb seq 2 type b
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::aof {

struct Listing {
  struct File {
    std::string name;
    int64_t sequence;
  };

  // An error starts with the number of the line.
  static Result<Listing> parse(Bytes text);
  std::string text() const;

  // In the order in which they are loaded.
  std::vector<std::string> names() const;

  std::optional<File> base;
  std::vector<File> increments;
  std::vector<File> history;  // replaced by a rewrite, and yet to be removed
};

}  // namespace keel::aof
