// The one way to fail: a Result that holds a value or an Error.
#pragma once

#include <string>
#include <utility>

#include <fmt/core.h>
#include <tl/expected.hpp>

#include "keel/bytes.hpp"

namespace keel {

// An error that may reach a client starts with its code, as in "ERR syntax error".
struct Error {
  std::string message;
};

template <class T = void>
using Result = tl::expected<T, Error>;

using Failure = tl::unexpected<Error>;

[[gnu::cold]] Failure fail(Bytes message);
[[gnu::cold]] Failure fail_formatted(fmt::string_view format, fmt::format_args arguments);

template <class... Rest, class First>
Failure fail(fmt::format_string<const First&, const Rest&...> format, const First& first,
             const Rest&... rest) {
  return fail_formatted(format, fmt::make_format_args(first, rest...));
}

// Fails with `what`, a colon and the description of the current errno.
[[gnu::cold]] Failure fail_with_errno(Bytes what);

// Convert to and from the ABI's way: a bool, and a message in a keel_error.
bool to_abi(const Result<>& result, keel_error* error);
Result<> from_abi(bool succeeded, const keel_error& error);

// Errors that many commands share.
inline constexpr Bytes kSyntaxError = "ERR syntax error";
inline constexpr Bytes kWrongType =
    "WRONGTYPE Operation against a key holding the wrong kind of value";
inline constexpr Bytes kNotAnInteger = "ERR value is not an integer or out of range";
inline constexpr Bytes kNotAFloat = "ERR value is not a valid float";
inline constexpr Bytes kNotPositive = "ERR value is out of range, must be positive";
inline constexpr Bytes kNoSuchKey = "ERR no such key";
inline constexpr Bytes kNoSuchDatabase = "ERR DB index is out of range";

namespace detail {
template <class T>
T unwrap(Result<T>& result) {
  return std::move(*result);
}
inline void unwrap(Result<>& /*result*/) {}
}  // namespace detail

}  // namespace keel

// Yields the value of a Result, or returns its error from the enclosing function.
#define KEEL_TRY(...)                                        \
  ({                                                         \
    auto keel_tried = (__VA_ARGS__);                         \
    if (!keel_tried) [[unlikely]]                            \
      return ::keel::Failure(std::move(keel_tried.error())); \
    ::keel::detail::unwrap(keel_tried);                      \
  })
