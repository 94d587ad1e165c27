#include "list.hpp"

#include <algorithm>

#include "keel/memory.hpp"

namespace keel::list {
namespace {

// It counts toward the limit, as in Redis.
constexpr Extent kListpackFrame{packed::kListpackOverhead, 0};

// A negative setting picks a size from 4 to 64 KiB. A positive one is a number of elements, which
// may take 8 KiB.
Extent limit() {
  const int64_t setting = **List::size_setting;
  if (setting >= 0) return {8192, std::max<size_t>(setting, 1)};
  return {size_t{2048} << std::min<int64_t>(-setting, 5), SIZE_MAX};
}

}  // namespace

void List::initialize(int64_t deadline) {
  store(create(kTypeOf<List>, kPacked, sizeof(Count), deadline), Count{0});
}

Element List::at(End from, size_t index) const {
  Element found(int64_t{0});
  walk(from, index, [&found](const Element& element) {
    found = element;
    return false;
  });
  return found;
}

Result<> List::check_sizes(Args elements) {
  for (const Bytes element : elements) {
    if (element.size() > Chunks::kLongestElement) return fail("ERR Element too large");
  }
  return {};
}

void List::insert(size_t index, const Element& element) {
  if (!value().is_boxed()) {
    const Extent added = Extent::of(element);
    if (chunks_for(added) == nullptr) {
      element.write(splice_run(run_of(value()).offset_of(index), {}, added));
      return;
    }
  }
  value().box<Chunks>()->insert(index, element, limit());
}

void List::append(CountedRun run) {
  if (Chunks* chunks = chunks_for(run.extent())) {
    chunks->append(run, limit());
  } else {
    put(splice_run(run_of(value()).bytes.size(), {}, run.extent()), run.bytes);
  }
}

// As in Redis, the list stays packed only if it has room for the old element and the new.
void List::replace(size_t index, const Element& element) {
  const Extent added = Extent::of(element);
  if (Chunks* chunks = chunks_for(added)) {
    chunks->replace(index, element, limit());
    pack_if_small();
    return;
  }
  const CountedRun run = run_of(value());
  const size_t offset = run.offset_of(index);
  element.write(splice_run(offset, {run.size_at(offset), 1}, added));
}

void List::drop(End end, size_t count) {
  if (value().is_boxed()) {
    value().box<Chunks>()->drop(end, count);
    pack_if_small();
    return;
  }
  const CountedRun run = run_of(value());
  const size_t bytes = run.size_of_end(end, count);
  splice_run(end == End::kFront ? 0 : run.bytes.size() - bytes, {bytes, count}, {});
}

size_t List::remove_equal(const Element& unwanted, End from, size_t most) {
  if (value().is_boxed()) {
    const size_t removed = value().box<Chunks>()->remove(unwanted, from, most, limit());
    if (removed > 0) pack_if_small();
    return removed;
  }
  const size_t size = run_of(value()).bytes.size();
  const Extent removed =
      remove_from_run(value().data() + sizeof(Count), size, unwanted, from, most);
  splice_run(size - removed.bytes, removed, {});
  return removed.count;
}

void List::digest(Value value, Digest digest) {
  Digits scratch;
  const auto add = [&](const Element& element) {
    digest.add(element.text(scratch));
    return true;
  };
  walk(value, End::kFront, 0, add);
}

void List::release(Value value) {
  if (value.is_boxed()) destroy(value.box<Chunks>());
}

size_t List::effort(Value value) {
  return value.is_boxed() ? value.box<Chunks>()->chunk_count() : 0;
}

void List::clone(Value value) {
  if (value.is_boxed()) value.set_box(make<Chunks>(*value.box<Chunks>()));
}

size_t List::memory(Value value, size_t samples) {
  if (!value.is_boxed()) return 0;
  return capacity_of(value.box<Chunks>()) + value.box<Chunks>()->memory(samples);
}

void List::compact(Value value, const Mover& mover) {
  if (value.is_boxed()) mover.box<Chunks>(value).move_chunks(mover);
}

Chunks* List::chunks_for(Extent added) {
  if (!value().is_boxed()) {
    const CountedRun run = run_of(value());
    if ((kListpackFrame + run.extent() + added).is_within(limit())) return nullptr;
    auto* chunks = make<Chunks>();
    chunks->append(run, limit());
    rebox(kChunked, chunks);
  }
  return value().box<Chunks>();
}

void List::pack_if_small() {
  auto* const chunks = value().box<Chunks>();
  const Extent extent = chunks->extent();
  if (!(kListpackFrame + extent).is_within({limit().bytes / 2, limit().count / 2})) return;
  char* out = resize(kPacked, sizeof(Count) + extent.bytes);
  store(out, static_cast<Count>(extent.count));
  out += sizeof(Count);
  chunks->for_each_run([&out](CountedRun run) { out = put(out, run.bytes); });
  destroy(chunks);
}

char* List::splice_run(size_t offset, Extent removed, Extent added) {
  store(value().data(), static_cast<Count>(size() + added.count - removed.count));
  return splice(sizeof(Count) + offset, removed.bytes, added.bytes);
}

}  // namespace keel::list
