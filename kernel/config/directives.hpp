// Reads the format of redis.conf: a name and its words on each line. Flags are directives too.
#pragma once

#include "config/configuration.hpp"
#include "config/text_file.hpp"

namespace keel::kernel {

inline constexpr Bytes kIncludeDirective = "include";
inline constexpr Bytes kModuleDirective = "loadmodule";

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
  Result<> include(const Assignment& directive, const std::string& folder);

  Statements& statements_;
  std::string start_folder_;
  std::vector<std::string> open_files_;
  size_t files_read_ = 0;
  size_t bytes_read_ = 0;
};

// `path` as seen from an absolute folder; and the folder that it then is in.
std::string path_from(const std::string& folder, const std::string& path);
std::string folder_of(const std::string& path);

}  // namespace keel::kernel
