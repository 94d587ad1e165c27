#include "http.hpp"

#include <fmt/core.h>

#include "keel/text.hpp"

namespace keel::metrics {
namespace {

std::string encode(const Page& page, bool with_body = true) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\n"
      "Connection: close\r\n\r\n{}",
      page.status, page.content_type, page.body.size(), with_body ? Bytes(page.body) : Bytes());
}

std::string refuse(Bytes status) {
  return encode({.status = status, .body = fmt::format("{}\n", status)});
}

}  // namespace

std::optional<std::string> respond(Bytes received, const Site& site) {
  const Bytes head = received.substr(0, kLongestRequest);
  if (head.find("\n\r\n") == Bytes::npos && head.find("\n\n") == Bytes::npos) {
    if (head.size() < kLongestRequest) return std::nullopt;
    return refuse("431 Request Header Fields Too Large");
  }
  Bytes line = head.substr(0, head.find_first_of("\r\n"));
  const Bytes method = take_until(line, " ");
  const Bytes target = take_until(line, " ");
  if (line != "HTTP/1.1" && line != "HTTP/1.0") return refuse("400 Bad Request");
  if (method != "GET" && method != "HEAD") return refuse("405 Method Not Allowed");
  return encode(site(target.substr(0, target.find('?'))), method == "GET");
}

}  // namespace keel::metrics
