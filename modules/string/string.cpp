#include "string.hpp"

#include <algorithm>

#include "keel/memory.hpp"
#include "keel/numbers.hpp"

namespace keel::string {
namespace {

// Up to here Redis keeps a string in one block with its header, and calls it "embstr".
constexpr size_t kLongestEmbedded = 44;

}  // namespace

void String::assign(Bytes text, int64_t deadline) {
  if (text.size() <= kLongestInline) {
    put(create(kTypeOf<String>, kWhole, text.size(), deadline), text);
  } else if (has_block_to_suit(text.size())) {
    put(set_long_size(text.size()), text);
    set_deadline(deadline);
  } else {
    store(create(kTypeOf<String>, kLong, sizeof(void*), deadline), make_block(text, text.size()));
  }
}

// Whether the key holds a long string whose block would waste little, or no more than now.
bool String::has_block_to_suit(size_t size) const {
  if (type() != &kTypeOf<String> || !value().is_boxed()) return false;
  const Block* block = value().box<Block>();
  const size_t capacity = capacity_of(block) - sizeof(Block);
  return size <= capacity && (size >= block->size || capacity - size <= size / 4);
}

char* String::set_size(size_t size) {
  if (!exists()) create(kTypeOf<String>, kEdited, 0);
  const size_t old_size = bytes().size();
  char* data =
      size <= kLongestInline && !value().is_boxed() ? resize(kEdited, size) : set_long_size(size);
  if (size > old_size) std::memset(data + old_size, 0, size - old_size);
  return data;
}

char* String::set_long_size(size_t size) {
  if (!value().is_boxed()) rebox(kLong, make_block(bytes(), size));
  auto* block = value().box<Block>();
  const size_t capacity = capacity_of(block) - sizeof(Block);
  if (size > capacity || size < capacity / 2) {
    // Growing by a share keeps a long run of small appends linear.
    const size_t wanted = size > capacity ? std::max(size, capacity + capacity / 4) : size;
    block = static_cast<Block*>(reallocate(block, sizeof(Block) + wanted));
    value().set_box(block);
  }
  block->size = size;
  return block->bytes();
}

const char* String::encoding(Value value) {
  if (value.form() != kWhole || value.size() > kLongestEmbedded) return "raw";
  return parse_integer(value.bytes()) ? "int" : "embstr";
}

void String::release(Value value) {
  if (value.is_boxed()) keel::release(value.box<Block>());
}

void String::clone(Value value) {
  if (value.is_boxed()) value.set_box(make_block(bytes_of(value), bytes_of(value).size()));
}

size_t String::memory(Value value, size_t /*samples*/) {
  return value.is_boxed() ? capacity_of(value.box<Block>()) : 0;
}

void String::compact(Value value, const Mover& mover) {
  if (value.is_boxed()) value.set_box(mover.block(value.box<Block>()));
}

String::Block* String::make_block(Bytes text, size_t capacity) {
  auto* block = new (allocate(sizeof(Block) + capacity)) Block{text.size()};
  put(block->bytes(), text);
  return block;
}

}  // namespace keel::string
