#include "address.hpp"

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::replication {

bool Address::is(const Address& other) const {
  return port == other.port && is_word(host, to_lower(other.host));
}

bool is_host(Bytes text) {
  constexpr size_t kLongest = 255;
  constexpr Bytes kAllowed = "abcdefghijklmnopqrstuvwxyz0123456789.-_:%";
  return !text.empty() && text.size() <= kLongest &&
         to_lower(text).find_first_not_of(kAllowed) == std::string::npos;
}

Result<std::optional<Address>> to_primary(Bytes host, Bytes port) {
  if (is_word(host, "no") && is_word(port, "one")) return std::nullopt;
  const int64_t number = KEEL_TRY(to_integer(port, 0, UINT16_MAX, "ERR Invalid master port"));
  if (!is_host(host)) return fail("ERR Invalid master host");
  return Address{std::string(host), static_cast<uint16_t>(number)};
}

}  // namespace keel::replication
