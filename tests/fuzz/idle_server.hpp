// A kernel whose modules are loaded but never started, as for `keel check-config`. It is a part of
// this program, so a target can call it and the SDK directly.
#pragma once

#include "server/server.hpp"
#include "session.hpp"

namespace keel::fuzz {

struct IdleServer : kernel::Server {
  explicit IdleServer(Bytes modules) : Server("") {
    kernel::Configuration wanted;
    for (const std::string& name : words_of(fmt::format("{} {}", kUsualModules, modules))) {
      wanted.modules.push_back({name, library_of(name), "the target"});
    }
    required(configure(std::move(wanted)), "the modules load");
  }
};

}  // namespace keel::fuzz
