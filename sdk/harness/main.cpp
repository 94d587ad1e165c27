// The test program's entry. It gives the program's own copy of the SDK a plain allocator, so that
// containers can be tested without a server, and fails any test that leaks from it.
#include <malloc.h>

#include <array>
#include <atomic>
#include <cstdlib>

#include <gtest/gtest.h>

#include "keel/api.hpp"
#include "keel/random.hpp"

namespace keel {
namespace {

std::atomic<size_t> allocated = 0;

size_t capacity(const void* block) { return malloc_usable_size(const_cast<void*>(block)); }

void* counted(void* block) {
  allocated += capacity(block);
  return block;
}

// XXH3 needs a secret that looks random; this one is the same in every run.
const unsigned char* repeatable_secret() {
  static std::array<unsigned char, KEEL_HASH_SECRET_SIZE> secret;
  seed_random(0);
  for (unsigned char& byte : secret) byte = static_cast<unsigned char>(random_bits());
  return secret.data();
}

keel_memory_api plain_memory() {
  return {
      .size = sizeof(keel_memory_api),
      .allocate =
          [](keel_host*, size_t size, size_t alignment) {
            return counted(memalign(std::max<size_t>(alignment, 8), size));
          },
      .reallocate =
          [](keel_host*, void* block, size_t size) {
            allocated -= capacity(block);
            return counted(std::realloc(block, std::max<size_t>(size, 1)));
          },
      .release =
          [](keel_host*, void* block) {
            allocated -= capacity(block);
            std::free(block);
          },
      .capacity = capacity,
      .used = [] { return allocated.load(); },
      .purge = [] { malloc_trim(0); },
      .hash_secret = repeatable_secret(),
  };
}

class FreshStart : public testing::EmptyTestEventListener {
  void OnTestStart(const testing::TestInfo& /*test*/) override {
    allocated = 0;
    seed_random(1);
  }
  void OnTestEnd(const testing::TestInfo& /*test*/) override {
    EXPECT_EQ(allocated, 0) << "bytes from keel::allocate were not released";
  }
};

}  // namespace
}  // namespace keel

int main(int argc, char** argv) {
  static const keel_memory_api memory = keel::plain_memory();
  keel::api.memory = &memory;
  // RapidCheck would otherwise pick a new seed for each run.
  setenv("RC_PARAMS", "seed=1", 0);
  testing::InitGoogleTest(&argc, argv);
  testing::UnitTest::GetInstance()->listeners().Append(new keel::FreshStart());
  return RUN_ALL_TESTS();
}
