// Writes a reply; see abi/writer.h.
#pragma once

#include <concepts>
#include <optional>

#include "keel/abi/writer.h"
#include "keel/bytes.hpp"

namespace keel {

struct Status {
  Bytes text;
};
struct NullArray {};

inline constexpr Status kOk{"OK"};
inline constexpr std::nullopt_t kNull = std::nullopt;
inline constexpr NullArray kNullArray;

class Reply {
 public:
  explicit Reply(keel_writer* writer) : writer_(writer) {}

  keel_writer* abi() const { return writer_; }
  bool is_resp3() const { return writer_->protocol == 3; }
  bool abandoned() const { return writer_->abandoned; }

  // Writes one value. Text is a bulk string, a bool the integer 0 or 1, an empty optional null.
  void add(Bytes bytes) const { methods().bulk(writer_, to_abi(bytes)); }
  void add(std::integral auto value) const {
    methods().integer(writer_, static_cast<int64_t>(value));
  }
  void add(std::floating_point auto value) const { methods().real(writer_, value); }
  void add(Status status) const { methods().status(writer_, to_abi(status.text)); }
  void add(std::nullopt_t /*null*/) const { methods().null(writer_); }
  void add(NullArray /*null*/) const { methods().null_array(writer_); }
  template <class T>
  void add(const std::optional<T>& value) const {
    value ? add(*value) : add(kNull);
  }

  void boolean(bool value) const { methods().boolean(writer_, value); }
  void error(Bytes text) const { methods().error(writer_, to_abi(text)); }
  void big_number(Bytes digits) const { methods().big_number(writer_, to_abi(digits)); }
  void verbatim(Bytes text, const char* format = "txt") const {
    methods().verbatim(writer_, format, to_abi(text));
  }

  // Open an aggregate. Without a count it is closed by `end`.
  void array(size_t count = KEEL_COUNT_LATER) const { begin(KEEL_ARRAY, count); }
  void map(size_t pairs = KEEL_COUNT_LATER) const { begin(KEEL_MAP, pairs); }
  void set(size_t count = KEEL_COUNT_LATER) const { begin(KEEL_SET, count); }
  void begin(keel_aggregate kind, size_t count) const { methods().begin(writer_, kind, count); }
  void end(size_t count) const { methods().end(writer_, count); }

  // Writes an array of these values.
  void tuple(const auto&... values) const {
    array(sizeof...(values));
    (add(values), ...);
  }

  // Writes an aggregate of the elements of a sized range.
  void all(const auto& values, keel_aggregate kind = KEEL_ARRAY) const {
    begin(kind, std::size(values));
    for (const auto& value : values) add(value);
  }

  // Writes one pair of a map.
  void field(Bytes name, const auto& value) const {
    add(name);
    add(value);
  }

 private:
  const keel_writer_methods& methods() const { return *writer_->methods; }

  keel_writer* writer_;
};

}  // namespace keel
