#include "loader/module.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>

#include "server/log_output.hpp"

namespace keel::kernel {
namespace {

constexpr keel_host kHost{
    .size = sizeof(keel_host),
    .offer = [](keel_host* host, const char* id,
                const void* table) noexcept { Module::of(host).offered.push_back({id, table}); },
    .need = [](keel_host* host, const char* id, const void** table,
               bool optional) noexcept { Module::of(host).needs.push_back({id, table, optional}); },
    .find = [](keel_host* host, const char* id,
               size_t index) noexcept { return Module::of(host).registry.find(id, index); },
    .log = [](keel_host* /*host*/, keel_log_level level,
              keel_bytes message) noexcept { write_log(level, from_abi(message)); },
};

Result<> check(const keel_module_info* info, const std::string& path) {
  if (info == nullptr) {
    return fail("{} is not a Keel module: it does not export the symbol 'keel_module'", path);
  }
  if (info->abi_version > KEEL_ABI_VERSION) {
    return fail(
        "{} was built for ABI version {}, but this server has version {}; upgrade Keel, or "
        "build the module against this server's SDK",
        path, info->abi_version, KEEL_ABI_VERSION);
  }
  if (info->abi_version == 0 || info->size < sizeof(keel_module_info) || info->name == nullptr ||
      *info->name == '\0' || info->describe == nullptr) {
    return fail("{}: 'keel_module' needs its `size`, `abi_version`, `name` and `describe`", path);
  }
  return {};
}

}  // namespace

Result<std::unique_ptr<Module>> Module::open(const std::string& path, const Registry& registry) {
  if (access(path.c_str(), R_OK) != 0) return fail_with_errno("cannot read " + path);
  // Without a slash dlopen would search the system's libraries.
  const std::string file = path.find('/') == std::string::npos ? "./" + path : path;
  auto module = std::make_unique<Module>(registry);
  module->library = {dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL), dlclose};
  if (!module->library) return fail("cannot load {}", dlerror());
  const auto* info =
      static_cast<const keel_module_info*>(dlsym(module->library.get(), "keel_module"));
  KEEL_TRY(check(info, path));
  module->info = info;
  module->name = info->name;
  module->path = path;
  return module;
}

Module::Module(const Registry& tables) : keel_host(kHost), registry(tables) {}

void Module::describe() {
  is_described = true;
  info->describe(this);
}

Module::~Module() {
  if (is_described && info->destroy != nullptr) info->destroy();
}

bool Module::offers(Bytes id) const {
  return std::ranges::any_of(offered, [id](const Offered& offer) { return offer.id == id; });
}

}  // namespace keel::kernel
