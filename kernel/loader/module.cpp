#include "loader/module.hpp"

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

Result<std::unique_ptr<Module>> Module::open(const std::string& path, const Registry& registry,
                                             Library::Mapping mapping) {
  auto module = std::make_unique<Module>(registry);
  module->library = KEEL_TRY(Library::open(path, mapping));
  const auto* info = static_cast<const keel_module_info*>(module->library.symbol("keel_module"));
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

void Module::destroy() {
  if (std::exchange(is_described, false) && info->destroy != nullptr) info->destroy();
}

}  // namespace keel::kernel
