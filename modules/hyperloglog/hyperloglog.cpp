#include "hyperloglog.hpp"

#include <algorithm>

#include "dense.hpp"

namespace keel::hyperloglog {
namespace {

constexpr Bytes kMagic = "HYLL";
constexpr size_t kEncodingOffset = 4;
constexpr size_t kEstimateOffset = 8;
constexpr size_t kHeaderSize = 16;

enum Encoding : char { kDense, kSparse };

bool has_valid_header(Bytes bytes) {
  if (bytes.size() < kHeaderSize || !bytes.starts_with(kMagic)) return false;
  return bytes[kEncodingOffset] == kSparse ||
         (bytes[kEncodingOffset] == kDense && bytes.size() == kHeaderSize + dense::kSize);
}

}  // namespace

Result<HyperLogLog> HyperLogLog::of(const Key& key) {
  const StoredString string = KEEL_TRY(StoredString::of(key));
  if (string && !has_valid_header(string.bytes())) {
    return fail("WRONGTYPE Key is not a valid HyperLogLog string value.");
  }
  return HyperLogLog(string);
}

void HyperLogLog::create() {
  char* const bytes = string_.set_size(kHeaderSize + sparse::kEmpty.size());
  put(bytes, kMagic);
  bytes[kEncodingOffset] = kSparse;
  put(bytes + kHeaderSize, sparse::kEmpty);
}

bool HyperLogLog::is_dense() const { return string_.bytes()[kEncodingOffset] == kDense; }

Bytes HyperLogLog::body() const { return string_.bytes().substr(kHeaderSize); }

std::optional<int64_t> HyperLogLog::cached_estimate() const {
  const auto estimate = load<int64_t>(string_.bytes().data() + kEstimateOffset);
  return estimate >= 0 ? std::optional(estimate) : std::nullopt;
}

void HyperLogLog::cache_estimate(int64_t estimate) {
  store(writable() + kEstimateOffset, estimate);
}

void HyperLogLog::mark_stale() {
  char* const estimate = writable() + kEstimateOffset;
  store(estimate, load<int64_t>(estimate) | INT64_MIN);
}

Result<> HyperLogLog::check() const {
  if (is_dense() || sparse::is_valid(body())) return {};
  return fail("INVALIDOBJ Corrupted HLL object detected");
}

Histogram HyperLogLog::histogram() const {
  Histogram histogram{};
  if (is_dense()) {
    dense::for_each_register(body(), [&](size_t, uint8_t value) { ++histogram[value]; });
  } else {
    sparse::for_each_run(body(),
                         [&](size_t, sparse::Run run) { histogram[run.value] += run.length; });
  }
  return histogram;
}

void HyperLogLog::merge_into(Registers& registers) const {
  const auto merge = [&registers](size_t index, uint8_t value) {
    registers[index] = std::max(registers[index], value);
  };
  if (is_dense()) {
    dense::for_each_register(body(), merge);
    return;
  }
  sparse::for_each_run(body(), [&](size_t index, sparse::Run run) {
    for (size_t i = 0; run.value != 0 && i < run.length; ++i) merge(index + i, run.value);
  });
}

bool HyperLogLog::raise(Observation seen) {
  if (!is_dense() && seen.rank <= sparse::kHighestRank) {
    const auto edit = planner_.raise(body(), seen);
    if (!edit) return false;
    if (edit->growth == 0 || string_.bytes().size() + edit->growth <= **sparse_limit) {
      apply(*edit);
      return true;
    }
  }
  make_dense();
  return dense::raise(writable() + kHeaderSize, seen);
}

bool HyperLogLog::make_dense() {
  if (is_dense()) return false;
  Registers registers{};
  merge_into(registers);
  char* const bytes = string_.set_size(kHeaderSize + dense::kSize);
  bytes[kEncodingOffset] = kDense;
  std::memset(bytes + kHeaderSize, 0, dense::kSize);
  for (size_t index = 0; index < kRegisterCount; ++index) {
    dense::raise(bytes + kHeaderSize, {index, registers[index]});
  }
  return true;
}

void HyperLogLog::apply(const sparse::Edit& edit) {
  const size_t old_size = string_.bytes().size();
  const size_t size = old_size - edit.removed + edit.added.size();
  const size_t start = kHeaderSize + edit.offset;
  char* const at = string_.set_size(std::max(size, old_size)) + start;
  std::memmove(at + edit.added.size(), at + edit.removed, old_size - start - edit.removed);
  put(at, edit.added);
  if (size < old_size) string_.set_size(size);
}

}  // namespace keel::hyperloglog
