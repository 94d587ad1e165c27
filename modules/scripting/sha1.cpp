#include "sha1.hpp"

#include <algorithm>

#include <openssl/sha.h>

namespace keel::scripting {

Sha1 Sha1::of(Bytes text) {
  // OpenSSL's one-call form looks up a provider each time, and fails where policy forbids SHA-1.
  std::array<unsigned char, SHA_DIGEST_LENGTH> digest{};
  SHA_CTX context;
  SHA1_Init(&context);
  SHA1_Update(&context, text.data(), text.size());
  SHA1_Final(digest.data(), &context);

  constexpr Bytes kDigits = "0123456789abcdef";
  Sha1 sha;
  for (size_t at = 0; at < digest.size(); ++at) {
    sha.digits_[2 * at] = kDigits[digest[at] >> 4];
    sha.digits_[2 * at + 1] = kDigits[digest[at] & 0xf];
  }
  return sha;
}

std::optional<Sha1> Sha1::parse(Bytes digits) {
  Sha1 sha;
  if (digits.size() != sha.digits_.size()) return std::nullopt;
  std::transform(digits.begin(), digits.end(), sha.digits_.begin(),
                 [](char digit) { return to_lower(digit); });
  return sha;
}

}  // namespace keel::scripting
