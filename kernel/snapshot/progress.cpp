#include "snapshot/progress.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>

#include "keel/files.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kKeysBetweenLooks = 64;
constexpr int64_t kMillisecondsBetweenMeasures = 1000;

// To measure is to walk the page tables, which must stay a small part of the child's work.
constexpr int64_t kWorkPerMeasure = 100;

// A page stops being shared when either process writes to it. 0 if the system does not say.
size_t unshared_bytes() {
  constexpr Bytes kField = "Private_Dirty:";
  constexpr size_t kLargestRollup = size_t{64} * 1024;
  const std::string rollup = read_file("/proc/self/smaps_rollup", kLargestRollup).value_or("");
  const size_t found = rollup.find(kField);
  if (found == std::string::npos) return 0;
  return std::strtoull(&rollup[found + kField.size()], nullptr, 10) * 1024;
}

}  // namespace

Progress::~Progress() {
  if (shared_ != nullptr) munmap(shared_, sizeof(Shared));
}

Result<> Progress::begin(size_t keys) {
  void* page = shared_;
  if (page == nullptr) {
    page = mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) return fail_with_errno("cannot start a snapshot");
  }
  shared_ = new (page) Shared;
  total_keys_ = keys;
  next_measure_ = clock_.uptime() + kMillisecondsBetweenMeasures;
  return {};
}

void Progress::count_key() {
  shared_->keys.store(++keys_, std::memory_order_relaxed);
  if (keys_ % kKeysBetweenLooks == 0 && clock_.uptime() >= next_measure_) measure_memory();
}

void Progress::measure_memory() {
  const int64_t started = clock_.uptime();
  shared_->memory = unshared_bytes();
  shared_->peak_memory = std::max<size_t>(shared_->peak_memory, shared_->memory);
  const int64_t spent = clock_.uptime() - started;
  next_measure_ = started + std::max(kMillisecondsBetweenMeasures, spent * kWorkPerMeasure);
}

void Progress::write_info(Fields fields, bool is_running) const {
  const Shared nothing;
  const Shared& shown = is_running ? *shared_ : nothing;
  const size_t keys = shown.keys;
  const size_t total = is_running ? total_keys_ : 0;
  const double done = static_cast<double>(keys) / static_cast<double>(std::max<size_t>(total, 1));
  fields.set("current_cow_peak", shown.peak_memory.load());
  fields.set("current_cow_size", shown.memory.load());
  fields.set("current_fork_perc", fmt::format("{:.2f}", 100 * done));
  fields.set("current_save_keys_processed", keys);
  fields.set("current_save_keys_total", total);
}

}  // namespace keel::kernel
