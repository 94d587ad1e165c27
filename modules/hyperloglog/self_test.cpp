#include <algorithm>
#include <cmath>

#include "commands.hpp"
#include "dense.hpp"
#include "sparse.hpp"

namespace keel::hyperloglog {
namespace {

constexpr int64_t kElements = 1'000'000;
constexpr int64_t kSparseElements = 1000;

// Six standard errors.
constexpr double kTolerance = 6 * 0.0081;

bool dense_holds(Bytes body, const Registers& expected) {
  bool holds = true;
  dense::for_each_register(body,
                           [&](size_t index, uint8_t value) { holds &= expected[index] == value; });
  return holds;
}

bool sparse_holds(Bytes body, const Registers& expected) {
  if (!sparse::is_valid(body)) return false;
  Registers actual{};
  sparse::for_each_run(body, [&](size_t index, sparse::Run run) {
    std::fill_n(actual.begin() + index, run.length, run.value);
  });
  return actual == expected;
}

}  // namespace

Result<> self_test() {
  Registers registers{};
  std::string dense_body(dense::kSize, '\0');
  std::string sparse_body(sparse::kEmpty);
  sparse::Planner planner;

  for (int64_t count = 1, checkpoint = 1; count <= kElements; ++count) {
    const Observation seen = observe(Digits(count));
    registers[seen.index] = std::max(registers[seen.index], seen.rank);
    dense::raise(dense_body.data(), seen);
    const bool is_sparse = count <= kSparseElements;
    if (const auto edit = is_sparse ? planner.raise(sparse_body, seen) : std::nullopt) {
      sparse_body.replace(edit->offset, edit->removed, edit->added);
    }
    if (count < checkpoint) continue;
    checkpoint *= 10;

    if (!dense_holds(dense_body, registers) ||
        (is_sparse && !sparse_holds(sparse_body, registers))) {
      return fail("TESTFAILED An encoding has the wrong registers after {} elements", count);
    }
    const int64_t estimated = estimate(histogram_of(registers));
    if (std::abs(estimated - count) > std::ceil(kTolerance * count)) {
      return fail("TESTFAILED The estimate for {} elements is {}", count, estimated);
    }
  }
  return {};
}

}  // namespace keel::hyperloglog
