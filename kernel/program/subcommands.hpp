// What `keel` can do besides serving. Each prints its result, and starts no module.
#pragma once

#include <span>

#include "server/server.hpp"

namespace keel::kernel {

struct Subcommand {
  using Words = std::span<const std::string>;

  bool is_named(Bytes word) const { return word == name || (!letter.empty() && word == letter); }

  // Takes the words after the name.
  Result<> run(Server& server, Words words) const;

  Bytes name;
  Bytes letter = {};
  Bytes usage = {};
  size_t least_words = 0;
  size_t most_words = 0;
  Bytes summary;
  Result<std::string> (*output)(Server& server, Words words);
};

std::span<const Subcommand> subcommands();

// Loads the modules and stores the settings that `[FILE] [-] [--setting value ...]` ask for.
Result<> configure_from(Server& server, Subcommand::Words words);

}  // namespace keel::kernel
