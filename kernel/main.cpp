#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "program/command_line.hpp"

namespace {

// The modules are installed in lib/keel, beside the program's own folder.
std::string module_folder() {
  const std::string program = keel::kernel::executable_path();
  return program.substr(0, program.rfind('/', program.rfind('/') - 1)) + "/lib/keel";
}

// A socket or a data file that took the number of a closed stream would get what is meant for that.
void open_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR);
  }
}

}  // namespace

int main(int argc, char** argv) {
  open_standard_streams();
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
