// As much of HTTP/1.1 as it takes to answer GET and HEAD, once for each connection.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "keel/bytes.hpp"

namespace keel::metrics {

struct Page {
  Bytes status = "200 OK";
  Bytes content_type = "text/plain; charset=utf-8";
  std::string body = {};
};

// Returns the page at a path, which has no query.
using Site = std::function<Page(Bytes path)>;

inline constexpr size_t kLongestRequest = 8192;

// The whole response to what a client has sent so far, or nothing if more has to come.
std::optional<std::string> respond(Bytes received, const Site& site);

}  // namespace keel::metrics
