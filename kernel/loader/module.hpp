// One module: its library, what it declared, and what the kernel holds on its behalf. It is the
// keel_host that the module sees.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "loader/library.hpp"
#include "loader/registry.hpp"
#include "loop/worker.hpp"
#include "memory/allocator.hpp"

namespace keel::kernel {

struct Module : keel_host {
  struct Offered {
    std::string id;
    const void* table;
  };

  struct Need {
    std::string id;
    const void** table;
    bool optional;
  };

  // Opens a library and checks its `keel_module`.
  static Result<std::unique_ptr<Module>> open(const std::string& path, const Registry& registry,
                                              Library::Mapping mapping = Library::Mapping::kOfFile);

  // The kernel, which declares its own commands, settings and hooks as any module does.
  explicit Module(const Registry& tables);

  Module(const Module&) = delete;
  Module& operator=(const Module&) = delete;
  ~Module() { destroy(); }

  static Module& of(keel_host* host) { return *static_cast<Module*>(host); }

  // Has the library fill `offered` and `needs`. Nothing is registered yet.
  void describe();

  // Undoes that, once nothing of it is registered.
  void destroy();

  bool offers(Bytes id) const { return !tables<void>(id).empty(); }

  template <class Table>
  std::vector<const Table*> tables(Bytes id) const {
    std::vector<const Table*> found;
    for (const Offered& offer : offered) {
      if (offer.id == id) found.push_back(static_cast<const Table*>(offer.table));
    }
    return found;
  }

  const Registry& registry;
  Library library;
  const keel_module_info* info = nullptr;  // null for the kernel
  std::string name;                        // empty for the kernel
  std::string path;
  std::vector<Offered> offered;
  std::vector<Need> needs;

  size_t rank = 0;    // rises in the order in which modules start
  size_t number = 0;  // its place among each client's slots
  bool is_described = false;
  bool has_started = false;
  bool divides_keys = false;
  size_t jobs = 0;        // in the background, and not yet done
  uint32_t state = 0;     // the KEEL_STATE_* that it has set
  std::string lent_text;  // the last that the ABI handed to it
  Account account;
  std::unique_ptr<Worker> worker;
};

}  // namespace keel::kernel
