// Fingerprints of values and of all the data. They are equal between Keel servers that hold the
// same, whatever the forms of the values, but are not those of Redis.
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "subcommands.hpp"

namespace keel::debug {
namespace {

class Fingerprint : public keel_digest {
 public:
  Fingerprint()
      : keel_digest{
            .add =
                [](keel_digest* self, keel_bytes bytes) noexcept {
                  static_cast<Fingerprint*>(self)->extend(from_abi(bytes));
                },
            .end_sequence =
                [](keel_digest* self) noexcept { static_cast<Fingerprint*>(self)->close(); }} {}

  void extend(Bytes bytes) {
    const std::array<__uint128_t, 2> both{sequence_, hash(bytes.data(), bytes.size())};
    sequence_ = hash(both.data(), sizeof both);
  }

  void extend(Fingerprint inner) {
    inner.close();
    extend(Bytes(reinterpret_cast<const char*>(&inner.sum_), sizeof inner.sum_));
  }

  // A sum does not depend on the order of the sequences.
  void close() { sum_ += std::exchange(sequence_, 0); }

  // As long as the SHA-1 that Redis prints.
  std::string text() const { return fmt::format("{:040x}", sum_ + sequence_); }

 private:
  static __uint128_t hash(const void* data, size_t size) {
    const XXH128_hash_t halves = XXH3_128bits(data, size);
    return __uint128_t{halves.high64} << 64 | halves.low64;
  }

  __uint128_t sum_ = 0;
  __uint128_t sequence_ = 0;
};

// Whether there is a deadline counts, but not when it is: as in Redis.
Fingerprint fingerprint_of(const Key& key) {
  Fingerprint whole;
  if (!key) return whole;
  Fingerprint value;
  key.type()->digest(key.abi()->value, &value);
  whole.extend(key.type()->name);
  whole.extend(value);
  if (key.has_deadline()) whole.extend("deadline");
  return whole;
}

Result<> digest(Call& call) {
  Fingerprint all;
  for (int db = 0; db < database_count(); ++db) {
    for_each_key(db, [&](const Key& key) {
      all.extend(Digits(db));
      all.extend(key.name());
      all.extend(fingerprint_of(key));
      all.close();
    });
  }
  return call.reply(Status{all.text()});
}

Result<> digest_value(Call& call) {
  call.out().array(call.size() - 2);
  for (const Bytes name : call.args_from(2)) {
    call.out().add(Status{
        fingerprint_of(Key(call.db(), name, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH)).text()});
  }
  return {};
}

constexpr std::array kSubcommands{
    Command{.name = "digest",
            .run = digest,
            .arity = 2,
            .summary = "Returns a fingerprint of all the data."},
    Command{.name = "digest-value",
            .run = digest_value,
            .arity = -2,
            .usage = "[key ...]",
            .summary = "Returns a fingerprint of each value."},
};

}  // namespace

Commands digest_subcommands() { return kSubcommands; }

}  // namespace keel::debug
