#include "memory/sparse_pages.hpp"

#include <algorithm>
#include <bit>

#include <mimalloc.h>

#include "memory/allocator.hpp"

namespace keel::kernel {

#ifdef KEEL_SYSTEM_ALLOCATOR

// Everything moves, so that the sanitizer sees any pointer that is left behind.
size_t SparsePages::choose() { return memory::resident(); }
bool SparsePages::is_worth_moving(const void* /*address*/) { return true; }

#else

namespace {

// The size of the smallest page, and the alignment of all.
constexpr size_t kGranule = size_t{64} << 10;

// These bound the time and the memory that a choice takes. A larger heap needs several.
constexpr size_t kMostPages = size_t{1} << 15;
constexpr size_t kMostPlaces = size_t{1} << 18;

// A page is not worth emptying unless one block in so many is free.
constexpr size_t kLeastFreeShare = 16;

}  // namespace

size_t SparsePages::choose() {
  forget();
  survey();
  size_t bytes = 0;
  for (auto page = pages_.rbegin(); page != pages_.rend();) {
    const auto has_other_size = [&](const Page& other) {
      return other.block_size != page->block_size;
    };
    const auto queue_end = std::find_if(page, pages_.rend(), has_other_size);
    size_t gaps = 0;
    std::for_each(page, queue_end, [&](const Page& each) { gaps += each.blocks - each.used; });
    for (; page != queue_end; ++page) {
      const bool is_sparse = (page->blocks - page->used) * kLeastFreeShare >= page->blocks;
      page->is_chosen = is_sparse && page->blocks <= gaps;
      if (!page->is_chosen) continue;
      // Its own gaps are lost, and its blocks fill others.
      gaps -= page->blocks;
      bytes += page->end() - page->start;
    }
  }
  std::erase_if(pages_, [](const Page& page) { return !page.is_chosen; });
  index();
  return bytes;
}

bool SparsePages::is_worth_moving(const void* address) {
  const Page* source = find(address);
  if (source == nullptr) return false;
  // A trial shows which page the allocator is filling.
  void* trial = mi_malloc(source->block_size);
  if (Page* target = find(trial)) target->is_chosen = false;
  mi_free(trial);
  // The pages that fall free may be the last to do so for a long time.
  memory::return_pages_promptly();
  return source->is_chosen;
}

// Lists the partly used pages, queue by queue. The heap must not change during the visit, so the
// list never grows beyond the room that it has.
void SparsePages::survey() {
  pages_.reserve(std::min(kMostPages, 1 + memory::resident() / kGranule));
  const auto visit = [](const mi_heap_t* /*heap*/, const mi_heap_area_t* area, void* /*block*/,
                        size_t /*size*/, void* context) {
    auto& pages = *static_cast<std::vector<Page>*>(context);
    const size_t blocks = area->reserved / area->full_block_size;
    if (blocks > 1 && area->used < blocks) {
      pages.push_back({reinterpret_cast<uintptr_t>(area->blocks), area->full_block_size, blocks,
                       area->used, false});
    }
    return pages.size() < pages.capacity();
  };
  mi_heap_visit_blocks(mi_heap_get_default(), false, visit, &pages_);
}

// Where two pages share a place, one of them waits for another choice.
void SparsePages::index() {
  if (pages_.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(pages_, {}, &Page::start);
  const size_t span = (highest.end() - lowest.start) / kGranule + 2;
  places_.resize(std::min(kMostPlaces, std::bit_ceil(span)));
  for (size_t place = 0; place < pages_.size(); ++place) {
    const Page& page = pages_[place];
    for (size_t granule = page.start / kGranule; granule * kGranule < page.end(); ++granule) {
      places_[granule & (places_.size() - 1)] = place + 1;
    }
  }
}

// The chosen page that holds the address, or null.
SparsePages::Page* SparsePages::find(const void* address) {
  if (places_.empty()) return nullptr;
  const auto at = reinterpret_cast<uintptr_t>(address);
  const size_t place = places_[at / kGranule & (places_.size() - 1)];
  if (place == 0) return nullptr;
  Page& page = pages_[place - 1];
  return page.is_chosen && at >= page.start && at < page.end() ? &page : nullptr;
}

#endif

}  // namespace keel::kernel
