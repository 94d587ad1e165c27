// Users by name. Each is shared with the clients that are logged in as it, and changed in place.
#pragma once

#include <map>
#include <memory>

#include "user.hpp"

namespace keel::acl {

using Users = std::map<std::string, std::shared_ptr<User>, std::less<>>;

// Returns false, and adds nothing, if the name is taken.
inline bool add_user(Users& users, User user) {
  auto shared = std::make_shared<User>(std::move(user));
  return users.emplace(shared->name(), shared).second;
}

}  // namespace keel::acl
