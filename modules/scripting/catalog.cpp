#include "catalog.hpp"

#include "keel/text.hpp"

namespace keel::scripting {

size_t Catalog::memory() const {
  size_t bytes = functions_.size() * sizeof(Function);
  for (const auto& [name, library] : libraries_) bytes += sizeof(Library) + library->code.size();
  return bytes;
}

std::shared_ptr<const Function> Catalog::find(Bytes name) const {
  const auto found = functions_.find(to_lower(name));
  return found != functions_.end() ? found->second : nullptr;
}

Result<> Catalog::add(std::shared_ptr<const Library> library, IfPresent if_present) {
  const auto old = libraries_.find(library->name);
  const bool replaces = old != libraries_.end();
  if (replaces && if_present == IfPresent::kFail) {
    return fail("ERR Library '{}' already exists", library->name);
  }
  for (const auto& [key, function] : library->functions) {
    if (functions_.contains(key) && !(replaces && old->second->functions.contains(key))) {
      return fail("ERR Function {} already exists", function.name);
    }
  }
  remove(library->name);
  for (const auto& [key, function] : library->functions) {
    functions_.emplace(key, std::shared_ptr<const Function>(library, &function));
  }
  const std::string& name = library->name;
  libraries_.emplace(name, std::move(library));
  return {};
}

bool Catalog::remove(Bytes library) {
  const auto found = libraries_.find(library);
  if (found == libraries_.end()) return false;
  for (const auto& [key, function] : found->second->functions) functions_.erase(key);
  libraries_.erase(found);
  return true;
}

// All that is replaced goes first, since a function may have moved between libraries.
Result<> Catalog::merge(const Catalog& other, IfPresent if_present) {
  for (const auto& [name, library] : other.libraries_) {
    if (remove(name) && if_present == IfPresent::kFail) {
      return fail("ERR Library {} already exists", name);
    }
  }
  for (const auto& [name, library] : other.libraries_) KEEL_TRY(add(library, if_present));
  return {};
}

}  // namespace keel::scripting
