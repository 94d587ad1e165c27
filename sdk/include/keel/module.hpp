// Makes a module of a class:
//
//   struct Greeter {
//     void describe(Manifest& manifest) { manifest.commands(kCommands); }
//     Result<> start();  // these three only where they are needed; see abi/core.h
//     Result<> ready();
//     void stop();
//   };
//   KEEL_MODULE(Greeter, "greeter", "Greets its callers.");
//
// The object is constructed before `describe` and destroyed with the module. Like `describe`, its
// constructor and destructor touch nothing outside it: tools construct modules that never start.
#pragma once

#include <forward_list>
#include <optional>

#include "keel/command.hpp"

namespace keel {

// What a module offers and needs. Everything that it is given must live as long as the module.
class Manifest {
 public:
  explicit Manifest(keel_host* host) : host_(host) {}

  // Offers commands, all in these KEEL_CATEGORY_* categories.
  void commands(Commands commands, uint32_t categories = 0) { bind(commands, categories, nullptr); }

  // The same for commands whose handlers are methods of `object`.
  template <class Object>
  void commands(Commands commands, Object* object, uint32_t categories = 0) {
    bind(commands, categories, object);
  }

  // Offers commands under another id, for a module that runs them itself; see services/debug.h.
  void commands_as(const char* id, Commands commands, void* object = nullptr) {
    bind(commands, 0, object, id);
  }

  template <class T>
  void type() {
    offer(KEEL_TYPE, &kTypeOf<T>);
  }

  // Offers settings, hooks and whatever else knows its own id and table.
  template <class... Offered>
  void add(Offered&... offered) {
    (offer(Offered::kId, offered.table()), ...);
  }

  void offer(const char* id, const void* table) { host_->offer(host_, id, table); }

  // Has `table` point to a service by the time the module starts.
  template <class Table>
  void needs(const char* id, const Table*& table) {
    host_->need(host_, id, reinterpret_cast<const void**>(&table), false);
  }

  // The same, but `table` is null if no module provides the service.
  template <class Table>
  void can_use(const char* id, const Table*& table) {
    host_->need(host_, id, reinterpret_cast<const void**>(&table), true);
  }

 private:
  void bind(Commands commands, uint32_t categories, void* object, const char* id = KEEL_COMMAND);

  keel_host* host_;
  std::forward_list<detail::BoundCommand> commands_;
};

namespace detail {

template <class Module>
class LifeCycle {
 public:
  static constexpr keel_module_info info(const char* name, const char* summary, uint32_t version) {
    return {sizeof(keel_module_info),
            KEEL_ABI_VERSION,
            version,
            name,
            summary,
            describe,
            start,
            ready,
            stop,
            destroy};
  }

 private:
  struct Instance {
    Manifest manifest{api.host};
    Module module;
  };

  static void describe(keel_host* host) noexcept {
    api.bind(host);
    instance = new Instance();
    instance->module.describe(instance->manifest);
  }

  static bool start(keel_error* error) noexcept {
    if constexpr (requires { &Module::start; }) return to_abi(instance->module.start(), error);
    return true;
  }

  static bool ready(keel_error* error) noexcept {
    if constexpr (requires { &Module::ready; }) return to_abi(instance->module.ready(), error);
    return true;
  }

  static void stop() noexcept {
    if constexpr (requires { &Module::stop; }) instance->module.stop();
  }

  static void destroy() noexcept { delete std::exchange(instance, nullptr); }

  static inline Instance* instance = nullptr;
};

}  // namespace detail
}  // namespace keel

// The build may set the module's version; see `version` in abi/core.h.
#ifndef KEEL_MODULE_VERSION
#define KEEL_MODULE_VERSION 1
#endif

// Defines the library's one exported symbol. Use it once, outside any namespace.
#define KEEL_MODULE(Module, name, summary)                  \
  extern "C" constinit const keel_module_info keel_module = \
      ::keel::detail::LifeCycle<Module>::info(name, summary, KEEL_MODULE_VERSION)
