// Connects the kernel's C tables to the server for as long as that exists.
#pragma once

#include "loader/registry.hpp"

namespace keel::kernel {

struct Server;

class Binding {
 public:
  // Offers the tables.
  Binding(Server& server, Registry& registry);
  Binding(const Binding&) = delete;
  Binding& operator=(const Binding&) = delete;
  ~Binding() { bound = nullptr; }

  // For the tables' functions alone.
  static Server& server() { return *bound; }

 private:
  static inline Server* bound = nullptr;
};

}  // namespace keel::kernel
