#include <cstdio>
#include <cstdlib>

#include "server/serve.hpp"

namespace keel::kernel {
namespace {

// The modules are installed in lib/keel, beside the program's own folder.
std::string module_folder() {
  const std::string program = executable_path();
  return program.substr(0, program.rfind('/', program.rfind('/') - 1)) + "/lib/keel";
}

Result<> print_index(Server& server, const std::string& path) {
  const auto module = KEEL_TRY(Module::open(path, server.registry));
  module->describe();
  fmt::print("{}", ModuleIndex::write(*module));
  return {};
}

Result<> run(Server& server, const std::vector<std::string>& words) {
  if (words.size() == 2 && words[0] == "index-module") return print_index(server, words[1]);
  Configuration configuration;
  for (const ModuleIndex::Installed& module : server.index.installed()) {
    configuration.modules.push_back({module.name, "", "the installed modules"});
  }
  for (size_t i = 0; i < words.size(); i += 2) {
    if (!words[i].starts_with("--") || i + 1 == words.size())
      return fail("usage: keel [--setting value ...]");
    configuration.settings.push_back({words[i].substr(2), words[i + 1], words[i]});
  }
  KEEL_TRY(server.configure(std::move(configuration)));
  return serve(server);
}

}  // namespace
}  // namespace keel::kernel

int main(int argc, char** argv) {
  keel::kernel::Server server(keel::kernel::module_folder());
  const keel::Result<> result = keel::kernel::run(server, {argv + 1, argv + argc});
  if (!result) fmt::print(stderr, "keel: {}\n", result.error().message);
  const int status = result ? EXIT_SUCCESS : EXIT_FAILURE;
#ifndef KEEL_SYSTEM_ALLOCATOR
  // The system takes the data back much faster than the server could free it key by key.
  std::fflush(nullptr);
  std::quick_exit(status);
#endif
  return status;
}
