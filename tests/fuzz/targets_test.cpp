// Keeps the targets in working order where there is no libFuzzer.
#include <gtest/gtest.h>

#include "keel/random.hpp"
#include "target.hpp"

namespace keel::fuzz {
namespace {

class FuzzTarget : public testing::TestWithParam<NamedTarget> {};

TEST_P(FuzzTarget, TakesMostOfItsSeedsAndSurvivesDamagedOnes) {
  const ScratchFolder scratch;
  const std::unique_ptr<Target> target = GetParam().make();
  const Texts seeds = target->seeds();
  size_t taken = 0;
  for (std::string seed : seeds) {
    taken += target->check(seed) ? 1 : 0;
    seed[random_below(seed.size())] ^= static_cast<char>(1 << random_below(8));
    target->check(target->mutate(seed).value_or(seed));
  }
  EXPECT_GT(taken, seeds.size() / 2);
}

INSTANTIATE_TEST_SUITE_P(, FuzzTarget,
                         testing::ValuesIn(all_targets().begin(), all_targets().end()),
                         [](const auto& test) { return std::string(test.param.name); });

}  // namespace
}  // namespace keel::fuzz
