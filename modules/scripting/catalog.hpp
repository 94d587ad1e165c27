// The loaded libraries and their functions. A copy shares the
// libraries, so a change of many steps is made to a copy, which is kept only if all succeed.
#pragma once

#include <unordered_map>

#include "library.hpp"

namespace keel::scripting {

class Catalog {
 public:
  using Libraries = std::map<std::string, std::shared_ptr<const Library>, std::less<>>;

  enum class IfPresent : bool { kFail, kReplace };

  const Libraries& libraries() const { return libraries_; }
  size_t function_count() const { return functions_.size(); }

  // The bytes held outside the interpreter.
  size_t memory() const;

  // In any letter case. The function keeps its library alive.
  std::shared_ptr<const Function> find(Bytes name) const;

  // A failure changes nothing.
  Result<> add(std::shared_ptr<const Library> library, IfPresent if_present);
  bool remove(Bytes library);

  // Adds all that `other` has. A failure leaves a part of it added.
  Result<> merge(const Catalog& other, IfPresent if_present);

 private:
  Libraries libraries_;
  std::unordered_map<Bytes, std::shared_ptr<const Function>> functions_;  // by lower-case name
};

}  // namespace keel::scripting
