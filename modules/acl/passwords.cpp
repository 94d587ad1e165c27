#include "passwords.hpp"

#include <algorithm>
#include <array>

#include <openssl/crypto.h>
#include <openssl/sha.h>

namespace keel::acl {
namespace {

constexpr Bytes kHexDigits = "0123456789abcdef";
constexpr size_t kDigestDigits = size_t{2} * SHA256_DIGEST_LENGTH;

Result<std::string> digest_of(Bytes password) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  const auto* bytes = reinterpret_cast<const unsigned char*>(password.data());
  if (SHA256(bytes, password.size(), digest.data()) == nullptr) {
    return fail("OpenSSL does not provide SHA-256");
  }
  std::string digits;
  for (const unsigned char byte : digest) digits += {kHexDigits[byte >> 4], kHexDigits[byte & 0xf]};
  return digits;
}

Result<std::string> to_digest(Bytes digits) {
  if (digits.size() != kDigestDigits || digits.find_first_not_of(kHexDigits) != Bytes::npos) {
    return fail(
        "The password hash must be exactly 64 characters and contain only lowercase hexadecimal "
        "characters");
  }
  return std::string(digits);
}

}  // namespace

Result<> Passwords::apply(Bytes rule) {
  const char sign = rule.front();
  const Bytes text = rule.substr(1);
  std::string digest = KEEL_TRY(sign == '>' || sign == '<' ? digest_of(text) : to_digest(text));
  if (sign == '<' || sign == '!') {
    if (std::erase(digests_, digest) > 0) return {};
    return fail("The password you are trying to remove from the user does not exist");
  }
  if (std::ranges::find(digests_, digest) != digests_.end()) return {};
  if (digests_.size() == kMostRules) {
    return fail("A user can have at most {} passwords", kMostRules);
  }
  digests_.push_back(std::move(digest));
  are_waived_ = false;
  return {};
}

bool Passwords::accept(Bytes password) const {
  const Result<std::string> given = digest_of(password);
  if (!given) return are_waived_;
  bool matches = are_waived_;
  for (const std::string& digest : digests_) {
    matches |= CRYPTO_memcmp(digest.data(), given->data(), kDigestDigits) == 0;
  }
  return matches;
}

}  // namespace keel::acl
