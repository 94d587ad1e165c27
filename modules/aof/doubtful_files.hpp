// The files that a change of the manifest is about to list, or to stop listing. Whichever way the
// change ends, those that are then unlisted are of no use. A note in the folder names them, so that
// they can be told from an operator's files after a crash.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "keel/result.hpp"

namespace keel::aof {

class DoubtfulFiles {
 public:
  DoubtfulFiles() = default;

  // Reads the note, if there is one.
  DoubtfulFiles(std::string folder, const std::string& note_name);

  bool is_settled() const;
  void add(const std::string& name) { names_.insert(name); }
  Result<> write_note() const;

  // Removes all but the `listed`, and then the note.
  void settle(const std::vector<std::string>& listed);

 private:
  std::string folder_;
  std::string note_;
  std::set<std::string> names_;
};

}  // namespace keel::aof
