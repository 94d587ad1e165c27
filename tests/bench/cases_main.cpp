// Runs the Google Benchmark cases on the kernel's own allocator, as a module would have it.
#include <benchmark/benchmark.h>

#include "keel/random.hpp"
#include "server/server.hpp"

int main(int argc, char** argv) {
  // Making it binds `keel::api`. It is static so that it outlives the cases' own statics.
  static const keel::kernel::Server server("");
  keel::seed_random(1);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return 0;
}
