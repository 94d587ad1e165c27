#include "clients/io_threads.hpp"

#include "keel/module.hpp"

namespace keel::kernel {
namespace {

// Waking a thread and waiting for it costs as much as a few transfers.
constexpr size_t kTransfersPerHelper = 8;

}  // namespace

IoThreads::IoThreads()
    : count_({.name = "io-threads",
              .initial = "1",
              .summary = "How many threads, the main one included, read, parse and write for "
                         "clients.",
              .flags = KEEL_SETTING_FIXED,
              .minimum = 1,
              .maximum = 128}),
      do_reads_({.name = "io-threads-do-reads",
                 .initial = "yes",
                 .summary = "Has the I/O threads read and parse too, and not only write.",
                 .flags = KEEL_SETTING_FIXED}),
      are_forced_({.name = "io-threads-forced",
                   .initial = "no",
                   .summary = "For tests: leaves even a single transfer to the other I/O threads.",
                   .flags = KEEL_SETTING_FIXED | KEEL_SETTING_HIDDEN}) {}

void IoThreads::describe(Manifest& manifest) { manifest.add(count_, do_reads_, are_forced_); }

Result<> IoThreads::start() {
  return crew_.start(*count_ - 1, "keel-io").map_error([](const Error& error) {
    return Error{error.message + "; lower 'io-threads'"};
  });
}

size_t IoThreads::run(size_t count, const Crew::Task& transfer) {
  return *are_forced_ ? crew_.delegate(count, transfer)
                      : crew_.share(count, count / kTransfersPerHelper, transfer);
}

}  // namespace keel::kernel
