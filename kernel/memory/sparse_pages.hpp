// Chooses the allocator's pages that are to be emptied; see abi/compaction.h. Main thread only.
//
// mimalloc keeps a queue of partly used pages for each size of block, and fills them from the
// front. So the pages at the back are chosen, as many as the gaps of the others can take in. Blocks
// then move by plain allocation, and moving needs no memory beyond what is resident already. The
// order only saves work: should the allocator start on a chosen page, that page is kept after all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace keel::kernel {

class SparsePages {
 public:
  // Returns how many bytes the chosen pages span.
  size_t choose();
  void forget() { *this = {}; }

  bool is_worth_moving(const void* address);

 private:
  struct Page {
    uintptr_t start;
    size_t block_size;
    size_t blocks;
    size_t used;
    bool is_chosen;

    uintptr_t end() const { return start + blocks * block_size; }
  };

  void survey();
  void index();
  Page* find(const void* address);

  std::vector<Page> pages_;

  // For each 64 kB of addresses, modulo the size of this: one more than its place in `pages_`, or
  // 0.
  std::vector<uint16_t> places_;
};

}  // namespace keel::kernel
