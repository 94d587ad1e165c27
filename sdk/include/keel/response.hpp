// A RESP value as a test sees it. It converts from what one would write for it:
//
//   EXPECT_EQ(run("GET k"), "v");             a bulk string or a status
//   EXPECT_EQ(run("GET missing"), kNil);
//   EXPECT_EQ(run("MGET k missing"), List("v", kNil));
//   EXPECT_EQ(run("INCR k"), Err("ERR value is not an integer or out of range"));
//
// Equality ignores which kind of text or of aggregate a value is; `marker` tells.
#pragma once

#include <concepts>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel {

struct Response {
  Response() = default;  // null
  Response(const char* bytes) : marker('$'), text(bytes) {}
  Response(std::string bytes) : marker('$'), text(std::move(bytes)) {}
  Response(std::integral auto number) : marker(':'), text(std::to_string(number)) {}
  Response(double number);
  Response(char kind, std::string line, std::vector<Response> children = {})
      : marker(kind), text(std::move(line)), elements(std::move(children)) {}

  // Stands for no response at all.
  static Response nothing() { return {'\0', ""}; }

  // Consumes the first value of `input`, if all of it is there.
  static std::optional<Response> parse(Bytes& input);

  bool operator==(const Response& other) const;

  bool is_error() const { return marker == '-'; }
  int64_t integer() const { return std::stoll(text); }
  size_t size() const { return elements.size(); }
  const Response& operator[](size_t index) const { return elements.at(index); }

  // The value that follows `name` in a map or a flat array of pairs, or nothing().
  Response field(Bytes name) const;

  // With its elements in the order of their text, for replies whose order is open.
  Response sorted() const;

  char marker = '_';  // RESP's; '_' for every null
  std::string text;
  std::vector<Response> elements;  // a map's names and values alternate
};

std::ostream& operator<<(std::ostream& out, const Response& response);

inline const Response kNil;

// These two read as the values they make.
inline Response Err(Bytes message) { return {'-', std::string(message)}; }

template <class... Elements>
Response List(const Elements&... elements) {
  return {'*', "", std::vector<Response>{Response(elements)...}};
}

}  // namespace keel
