// The commands that may be fuzzed, and random lines made from their usages. Both come from
// docs/commands.md, which is written from the declarations.
#pragma once

#include <set>

#include "target.hpp"

namespace keel::fuzz {

class Grammar {
 public:
  // Takes the commands of the kernel and of these modules, but for any that is for administrators,
  // runs code or reaches another server. Lines name the `keys`.
  Grammar(const Texts& modules, Texts keys);

  bool allows(const Texts& command) const;

  size_t size() const { return usages_.size(); }

  // Often a valid one.
  std::string random_line(size_t command) const;

  // Adds or removes a line, or adds, removes or replaces a word.
  std::string mutate(Bytes text) const;

 private:
  struct Usage {
    std::string module;
    Texts words;
  };

  void add(Bytes module, Bytes row);
  std::string random_word(Bytes placeholder, Bytes module) const;

  Texts keys_;
  std::vector<Usage> usages_;
  std::set<std::string> names_;  // in upper case; a subcommand's has a space
};

}  // namespace keel::fuzz
