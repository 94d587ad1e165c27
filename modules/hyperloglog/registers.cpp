#include "registers.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace keel::hyperloglog {
namespace {

constexpr size_t kRankBits = 64 - kIndexBits;

// Austin Appleby's MurmurHash64A. It and its seed are part of the stored format.
uint64_t hash(Bytes bytes) {
  constexpr uint64_t kSeed = 0xadc83b19;
  constexpr uint64_t kFactor = 0xc6a4a7935bd1e995;
  const auto fold = [](uint64_t bits) { return bits ^ bits >> 47; };

  uint64_t state = kSeed ^ bytes.size() * kFactor;
  for (; bytes.size() >= sizeof state; bytes.remove_prefix(sizeof state)) {
    state = (state ^ fold(load<uint64_t>(bytes.data()) * kFactor) * kFactor) * kFactor;
  }
  if (!bytes.empty()) {
    uint64_t tail = 0;
    std::memcpy(&tail, bytes.data(), bytes.size());
    state = (state ^ tail) * kFactor;
  }
  return fold(fold(state) * kFactor);
}

// The estimator is the improved one of Otmar Ertl, "New cardinality estimation algorithms for
// HyperLogLog sketches". Two series correct for the registers that are empty or full, and each is
// summed until a term changes nothing.

// x + the sum over k >= 1 of x^(2^k) * 2^(k-1), for x below 1.
double sigma(double x) {
  double sum = x;
  for (double weight = 1;; weight *= 2) {
    x *= x;
    const double next = sum + x * weight;
    if (next == sum) return sum;
    sum = next;
  }
}

// A third of: 1 - x - the sum over k >= 1 of (1 - x^(2^-k))^2 * 2^-k.
double tau(double x) {
  if (x == 0) return 0;
  double sum = 1 - x;
  for (double weight = 0.5;; weight /= 2) {
    x = std::sqrt(x);
    const double next = sum - (1 - x) * (1 - x) * weight;
    if (next == sum) return sum / 3;
    sum = next;
  }
}

}  // namespace

Observation observe(Bytes element) {
  const uint64_t bits = hash(element);
  const int zeros = std::countr_zero(bits >> kIndexBits | uint64_t{1} << kRankBits);
  return {bits % kRegisterCount, static_cast<uint8_t>(zeros + 1)};
}

Histogram histogram_of(const Registers& registers) {
  Histogram histogram{};
  for (const uint8_t value : registers) ++histogram[value];
  return histogram;
}

int64_t estimate(const Histogram& histogram) {
  if (histogram[0] == kRegisterCount) return 0;
  constexpr double kCount = kRegisterCount;
  double sum = kCount * tau(1 - histogram[kRankBits + 1] / kCount);
  for (size_t rank = kRankBits; rank > 0; --rank) sum = (sum + histogram[rank]) / 2;
  sum += kCount * sigma(histogram[0] / kCount);

  // Only registers that were written by hand can be so high that the estimate does not fit.
  constexpr double kScale = std::numbers::log2e / 2 * kCount * kCount;
  return sum > kScale / 0x1p63 ? std::llround(kScale / sum) : INT64_MAX;
}

}  // namespace keel::hyperloglog
