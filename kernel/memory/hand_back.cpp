#include "memory/hand_back.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "keel/prefetch.hpp"
#include "memory/allocator.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kBatchSize = 4096;
constexpr size_t kMostWaiting = 32 * kBatchSize;

// A main thread that takes nothing for so long is loading, running a script or waiting for this
// one. The blocks are then freed from here, so that it can use their memory meanwhile.
constexpr std::chrono::milliseconds kPatience{100};

constexpr size_t kBlocksPerClockReading = 16;
constexpr size_t kPrefetchDistance = 16;

constexpr size_t kLargeBlock = size_t{64} << 10;

// While the system takes pages back, the main thread cannot map or unmap anything.
constexpr size_t kDiscardedAtOnce = size_t{2} << 20;

// Freeing a large block costs little but the return of its pages, which any thread can do.
void discard_pages(void* block, size_t size) {
  const size_t page = getpagesize();
  const size_t skipped = page - reinterpret_cast<uintptr_t>(block) % page;
  const size_t end = skipped + (size - skipped) / page * page;
  for (size_t at = skipped; at < end; at += kDiscardedAtOnce) {
    madvise(static_cast<char*>(block) + at, std::min(kDiscardedAtOnce, end - at), MADV_DONTNEED);
  }
}

}  // namespace

void HandBack::collect(const std::function<void()>& work) {
  const memory::Diversion diversion = [this](void* block) { add(block); };
  memory::divert(&diversion);
  work();
  memory::divert(nullptr);
  if (!filling_.empty()) send();
}

bool HandBack::free_for(std::chrono::microseconds time) {
  const auto end = std::chrono::steady_clock::now() + time;
  while (!freeing_.empty() || receive()) {
    memory::return_pages_promptly();
    for (size_t count = 0; count < kBlocksPerClockReading && !freeing_.empty(); ++count) {
      if (freeing_.size() > kPrefetchDistance)
        prefetch(freeing_[freeing_.size() - kPrefetchDistance]);
      memory::free_diverted(freeing_.back());
      freeing_.pop_back();
    }
    if (std::chrono::steady_clock::now() >= end) return false;
  }
  freeing_ = Batch();
  return true;
}

void HandBack::add(void* block) {
  if (const size_t size = memory::capacity(block); size >= kLargeBlock) discard_pages(block, size);
  filling_.push_back(block);
  if (filling_.size() == kBatchSize) send();
}

void HandBack::send() {
  Batch batch = std::exchange(filling_, {});
  {
    std::unique_lock lock(mutex_);
    const auto has_room = [this] { return blocks_sent_ < kMostWaiting; };
    is_main_thread_away_ = is_main_thread_away_ || !has_room_.wait_for(lock, kPatience, has_room);
    if (!is_main_thread_away_) {
      blocks_sent_ += batch.size();
      sent_.push_back(std::move(batch));
      return;
    }
  }
  for (void* block : batch) memory::free_diverted(block);
}

bool HandBack::receive() {
  const std::lock_guard lock(mutex_);
  is_main_thread_away_ = false;
  if (sent_.empty()) return false;
  freeing_ = std::move(sent_.front());
  sent_.pop_front();
  blocks_sent_ -= freeing_.size();
  has_room_.notify_one();
  return true;
}

}  // namespace keel::kernel
