// The arguments of `keel [FILE] [-] [--setting value ...]`, as redis-server takes them.
#pragma once

#include <span>

#include "config/configuration.hpp"
#include "keel/result.hpp"

namespace keel::kernel {

struct Arguments {
  static Result<Arguments> parse(std::span<const std::string> words);

  std::string file;
  bool reads_input = false;
  std::string shipped_set;  // named by a flag without a value
  std::vector<Assignment> flags;
};

}  // namespace keel::kernel
