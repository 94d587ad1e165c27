// What the installed modules have, known without opening their libraries.
//
// The build writes NAME.index beside each NAME.so. Each line is a kind and a word: "command get",
// and likewise "setting", "tool", "service" and "file". One is "summary" and a sentence, and each
// tool has "help", its usage, a tab and its summary.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel::kernel {

struct Module;

class ModuleIndex {
 public:
  struct Installed {
    std::string name;
    std::string summary;
  };

  // Reads every index in the folder. One that is missing or damaged only makes errors less helpful.
  explicit ModuleIndex(std::string folder);

  std::string library_of(Bytes module) const;

  // By name.
  const std::vector<Installed>& installed() const { return installed_; }

  // The module that has this word of this kind, or nothing.
  Bytes owner(Bytes kind, Bytes word) const;

  // All the words of a kind, in order.
  std::vector<Bytes> words(Bytes kind) const;

  // The text of a described module's index.
  static std::string write(const Module& module);

 private:
  std::string folder_;
  std::vector<Installed> installed_;
  std::map<std::string, std::string, std::less<>> owners_;  // by line
};

}  // namespace keel::kernel
