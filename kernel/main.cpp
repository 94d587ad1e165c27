#include <cstdio>
#include <cstdlib>

#include "program/command_line.hpp"

namespace {

// The modules are installed in lib/keel, beside the program's own folder.
std::string module_folder() {
  const std::string program = keel::kernel::executable_path();
  return program.substr(0, program.rfind('/', program.rfind('/') - 1)) + "/lib/keel";
}

}  // namespace

int main(int argc, char** argv) {
  keel::kernel::Server server(module_folder());
  server.process.title().set_arguments({argv, argv + argc});
  const keel::Result<int> result =
      keel::kernel::run_command_line(server, argv[0], {argv + 1, argv + argc});
  if (!result) fmt::print(stderr, "keel: {}\n", result.error().message);
  const int status = result.value_or(EXIT_FAILURE);
#ifndef KEEL_SYSTEM_ALLOCATOR
  // The system takes the data back much faster than the server could free it key by key.
  std::fflush(nullptr);
  std::quick_exit(status);
#endif
  return status;
}
