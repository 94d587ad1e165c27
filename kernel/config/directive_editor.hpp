// Changes settings in a file in the format of redis.conf, and leaves the other lines as they are.
#pragma once

#include <span>

#include "config/requests.hpp"

namespace keel::kernel {

class DirectiveEditor {
 public:
  explicit DirectiveEditor(Bytes text);

  void add_module(const ModuleChoice& module);
  void leave_out_module(Bytes name);

  // Removes the lines that load this module or leave it out.
  void remove_lines_of(Bytes module);
  void remove_line(size_t number) { lines_.at(number - 1).clear(); }

  // Makes the file give the setting these texts. `written` is what it says now, or null.
  Result<> put(const keel_setting& setting, std::vector<std::string> texts, const Request* written);

  std::string text() const;

 private:
  Result<> put_entries(const keel_setting& setting, std::vector<std::string> entries,
                       std::span<const Request::Part> parts);

  std::vector<std::string> lines_;  // each with its end; an edit may leave none or several in one
  std::string appended_;
};

}  // namespace keel::kernel
