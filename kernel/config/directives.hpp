// Reads the format of redis.conf: a name and its words on each line. Flags are directives too.
#pragma once

#include "config/configuration.hpp"
#include "config/text_file.hpp"

namespace keel::kernel {

inline constexpr Bytes kIncludeDirective = "include";
inline constexpr Bytes kModuleDirective = "loadmodule";
inline constexpr Bytes kNoModuleDirective = "unloadmodule";

class DirectiveReader {
 public:
  DirectiveReader(Statements& statements, std::string start_folder)
      : statements_(statements), start_folder_(std::move(start_folder)) {}

  // `name` is the file's path, or says where the text came from.
  Result<> read(Bytes text, const std::string& name, bool is_main_file);

  // Takes a directive that is written in a file of this absolute folder.
  Result<> add(Assignment directive, const std::string& folder);

 private:
  Result<> add_module(const Assignment& directive, const std::string& folder);
  Result<> leave_out_module(const Assignment& directive);
  Result<> include(const Assignment& directive, const std::string& folder);

  Statements& statements_;
  std::string start_folder_;
  std::vector<std::string> open_files_;
  size_t files_read_ = 0;
  size_t bytes_read_ = 0;
};

// Whether a word stands for a library's file rather than for an installed module.
inline bool is_library_path(Bytes word) { return word.find_first_of("/.") != Bytes::npos; }

// The module that the words of a module directive name: a name, a path, or "PATH as NAME". Empty if
// they are none of these.
std::string module_named_by(const std::vector<std::string>& words);

// `path` as seen from an absolute folder; and the folder that it then is in.
std::string path_from(const std::string& folder, const std::string& path);
std::string folder_of(const std::string& path);

}  // namespace keel::kernel
