// The aclfile: a line for each user, as ACL LIST prints it.
#pragma once

#include "users.hpp"

namespace keel::acl {

// The error lists the first few lines that are wrong. `source` says where they are.
Result<Users> parse_users(Bytes text, Bytes source, const Dialect& dialect);
std::string print_users(const Users& users);

Result<Users> read_user_file(const std::string& path, const Dialect& dialect);
Result<> write_user_file(const std::string& path, const Users& users);

}  // namespace keel::acl
