#include "keel/response.hpp"

#include <algorithm>
#include <ostream>

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel {
namespace {

bool is_among(char marker, Bytes markers) { return markers.find(marker) != Bytes::npos; }

char family_of(char marker) {
  if (is_among(marker, "$+=")) return '$';
  return is_among(marker, "*%~>|") ? '*' : marker;
}

}  // namespace

Response::Response(double number) : marker(','), text(Digits(number).view()) {}

std::optional<Response> Response::parse(Bytes& input) {
  const size_t line_end = input.find("\r\n");
  if (line_end == Bytes::npos) return std::nullopt;
  Response value(input[0], std::string(input.substr(1, line_end - 1)));
  Bytes rest = input.substr(line_end + 2);

  const bool is_bulk = is_among(value.marker, "$=");
  if (is_bulk || family_of(value.marker) == '*') {
    const int64_t count = std::stoll(std::exchange(value.text, {}));
    if (count < 0) {
      value = kNil;
    } else if (is_bulk) {
      if (std::cmp_less(rest.size(), count + 2)) return std::nullopt;
      value.text = rest.substr(0, count).substr(value.marker == '=' ? 4 : 0);
      rest.remove_prefix(count + 2);
    } else {
      for (int64_t left = is_among(value.marker, "%|") ? 2 * count : count; left > 0; --left) {
        std::optional<Response> element = parse(rest);
        if (!element) return std::nullopt;
        value.elements.push_back(std::move(*element));
      }
    }
  }
  input = rest;
  return value;
}

bool Response::operator==(const Response& other) const {
  return family_of(marker) == family_of(other.marker) && text == other.text &&
         elements == other.elements;
}

Response Response::field(Bytes name) const {
  for (size_t i = 0; i + 1 < elements.size(); i += 2) {
    if (elements[i].text == name) return elements[i + 1];
  }
  return nothing();
}

Response Response::sorted() const {
  Response copy = *this;
  std::ranges::sort(copy.elements, {}, &Response::text);
  return copy;
}

std::ostream& operator<<(std::ostream& out, const Response& response) {
  switch (family_of(response.marker)) {
    case '\0':
      return out << "(nothing)";
    case '_':
      return out << "(nil)";
    case '$':
      return out << quote(response.text);
    case '*':
      out << response.marker << '[';
      for (const Response& element : response.elements) {
        out << (&element == response.elements.data() ? "" : ", ") << element;
      }
      return out << ']';
    default:
      return out << response.marker << response.text;
  }
}

}  // namespace keel
