#define XXH_INLINE_ALL
#include <xxhash.h>

#include "keel/api.hpp"
#include "keel/containers/hash_table.hpp"

namespace keel {

uint64_t hash_bytes(Bytes bytes) {
  return XXH3_64bits_withSecret(bytes.data(), bytes.size(), api.memory->hash_secret,
                                KEEL_HASH_SECRET_SIZE);
}

}  // namespace keel
