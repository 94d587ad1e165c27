#include "routines.hpp"

#include <algorithm>
#include <bit>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace keel::bitmap {
namespace {

// The templates below are written on the compiler's own vectors. Inlined into a function with a
// `target`, they become the instructions of that target.
using Vector16 [[gnu::vector_size(16)]] = uint64_t;

template <class Vector>
[[gnu::always_inline]] inline size_t count_leading_with(Bytes bytes, char filler) {
  constexpr size_t kStride = 4 * sizeof(Vector);
  const uint64_t fillers = static_cast<uint8_t>(filler) * (UINT64_MAX / UINT8_MAX);
  size_t at = 0;
  for (; at + kStride <= bytes.size(); at += kStride) {
    Vector differences{};
    for (size_t offset = 0; offset < kStride; offset += sizeof(Vector)) {
      Vector block;
      std::memcpy(&block, bytes.data() + at + offset, sizeof block);
      differences |= block ^ fillers;
    }
    uint64_t any = 0;
    for (size_t lane = 0; lane < sizeof(Vector) / sizeof any; ++lane) any |= differences[lane];
    if (any != 0) break;
  }
  return std::min(bytes.find_first_not_of(filler, at), bytes.size());
}

// Combines as many whole words as there are, and returns the bytes that they take.
template <class Word>
[[gnu::always_inline]] inline size_t combine_words(Operator how, char* out, Bytes operand) {
  size_t at = 0;
  for (; at + sizeof(Word) <= operand.size(); at += sizeof(Word)) {
    Word left;
    Word right;
    std::memcpy(&left, out + at, sizeof left);
    std::memcpy(&right, operand.data() + at, sizeof right);
    left = how == Operator::kAnd  ? left & right
           : how == Operator::kOr ? left | right
                                  : left ^ right;
    std::memcpy(out + at, &left, sizeof left);
  }
  return at;
}

template <class Vector>
[[gnu::always_inline]] inline void combine_with(Operator how, char* out, Bytes operand) {
  const size_t done = combine_words<Vector>(how, out, operand);
  combine_words<uint8_t>(how, out + done, operand.substr(done));
}

[[gnu::always_inline]] inline size_t count_ones_by_words(Bytes bytes) {
  size_t ones = 0;
  for (; bytes.size() >= sizeof(uint64_t); bytes.remove_prefix(sizeof(uint64_t))) {
    ones += std::popcount(load<uint64_t>(bytes.data()));
  }
  for (const char byte : bytes) ones += std::popcount(static_cast<uint8_t>(byte));
  return ones;
}

constexpr Routines kPortable{"portable", count_ones_by_words, count_leading_with<Vector16>,
                             combine_with<Vector16>};

#ifdef __x86_64__

using Vector32 [[gnu::vector_size(32)]] = uint64_t;
using Vector64 [[gnu::vector_size(64)]] = uint64_t;

// Each half of a byte looks its count up in a table of sixteen.
[[gnu::target("avx2,popcnt")]] size_t count_ones_avx2(Bytes bytes) {
  const __m256i table =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
  const __m256i half = _mm256_set1_epi8(0x0f);
  __m256i sums = _mm256_setzero_si256();
  for (; bytes.size() >= sizeof sums; bytes.remove_prefix(sizeof sums)) {
    const __m256i block = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes.data()));
    const __m256i low = _mm256_shuffle_epi8(table, block & half);
    const __m256i high = _mm256_shuffle_epi8(table, _mm256_srli_epi16(block, 4) & half);
    sums += _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
  }
  return sums[0] + sums[1] + sums[2] + sums[3] + count_ones_by_words(bytes);
}

[[gnu::target("avx2")]] size_t count_leading_avx2(Bytes bytes, char filler) {
  return count_leading_with<Vector32>(bytes, filler);
}

[[gnu::target("avx2")]] void combine_avx2(Operator how, char* out, Bytes operand) {
  combine_with<Vector32>(how, out, operand);
}

[[gnu::target("avx512f,avx512vpopcntdq,popcnt")]] size_t count_ones_avx512(Bytes bytes) {
  __m512i sums = _mm512_setzero_si512();
  for (; bytes.size() >= sizeof sums; bytes.remove_prefix(sizeof sums)) {
    sums += _mm512_popcnt_epi64(_mm512_loadu_si512(bytes.data()));
  }
  size_t ones = count_ones_by_words(bytes);
  for (size_t lane = 0; lane < sizeof sums / sizeof ones; ++lane) ones += sums[lane];
  return ones;
}

[[gnu::target("avx512f")]] size_t count_leading_avx512(Bytes bytes, char filler) {
  return count_leading_with<Vector64>(bytes, filler);
}

[[gnu::target("avx512f")]] void combine_avx512(Operator how, char* out, Bytes operand) {
  combine_with<Vector64>(how, out, operand);
}

#endif

}  // namespace

std::vector<Routines> supported_routines() {
  std::vector<Routines> supported{kPortable};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt")) {
    supported.push_back({"avx2", count_ones_avx2, count_leading_avx2, combine_avx2});
  }
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vpopcntdq")) {
    supported.push_back({"avx512", count_ones_avx512, count_leading_avx512, combine_avx512});
  }
#endif
  return supported;
}

const Routines& fastest_routines() {
  static const Routines fastest = supported_routines().back();
  return fastest;
}

}  // namespace keel::bitmap
