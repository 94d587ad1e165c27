#include "keel/result.hpp"

#include <cerrno>
#include <system_error>

namespace keel {

Failure fail(Bytes message) { return Failure(Error{std::string(message)}); }

Failure fail_formatted(fmt::string_view format, fmt::format_args arguments) {
  return Failure(Error{fmt::vformat(format, arguments)});
}

Failure fail_with_errno(Bytes what) {
  const int number = errno;
  return fail("{}: {}", what, std::generic_category().message(number));
}

bool to_abi(const Result<>& result, keel_error* error) {
  if (result) return true;
  *put(error->message, Bytes(result.error().message).substr(0, sizeof error->message - 1)) = '\0';
  return false;
}

Result<> from_abi(bool succeeded, const keel_error& error) {
  if (succeeded) return {};
  return fail(Bytes(error.message, strnlen(error.message, sizeof error.message)));
}

}  // namespace keel
