#include "user_file.hpp"

#include "keel/files.hpp"
#include "keel/text.hpp"

namespace keel::acl {
namespace {

constexpr size_t kLargestFile = size_t{64} << 20;
constexpr size_t kMostErrors = 8;

Result<> add_line(Users& users, Bytes line, const Dialect& dialect) {
  const Words words = split_at_spaces(line);
  if (words.empty() || words.front().starts_with('#')) return {};
  if (words.size() < 2 || words.front() != "user") {
    return fail("should start with user keyword followed by the username");
  }
  if (add_user(users, KEEL_TRY(User::parse(std::span(words).subspan(1), dialect)))) return {};
  return fail("Duplicate user '{}' found", words[1]);
}

}  // namespace

Result<Users> parse_users(Bytes text, Bytes source, const Dialect& dialect) {
  Users users;
  std::string errors;
  size_t error_count = 0;
  Bytes rest = text;
  for (size_t number = 1; !rest.empty() && error_count < kMostErrors; ++number) {
    const Bytes line = take_line(rest);
    if (const Result<> added = add_line(users, line, dialect); !added) {
      errors += fmt::format("{}:{}: {}. ", source, number, added.error().message);
      ++error_count;
    }
  }
  if (errors.empty()) return users;
  return fail(
      "{}WARNING: ACL errors detected, no change to the previously active ACL rules was performed",
      errors);
}

std::string print_users(const Users& users) {
  std::string text;
  for (const auto& [name, user] : users) text += fmt::format("user {}\n", user->describe());
  return text;
}

Result<Users> read_user_file(const std::string& path, const Dialect& dialect) {
  const Result<std::string> text = read_file(path, kLargestFile);
  if (!text) return fail("Error loading ACLs, opening file '{}': {}", path, text.error().message);
  return parse_users(*text, path, dialect);
}

Result<> write_user_file(const std::string& path, const Users& users) {
  const std::string text = print_users(users);
  if (text.size() > kLargestFile) {
    return fail("it would be larger than the limit of {} bytes", kLargestFile);
  }
  constexpr mode_t kPrivate = 0600;
  return replace_file(path, text, kPrivate);
}

}  // namespace keel::acl
