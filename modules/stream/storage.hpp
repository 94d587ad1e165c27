// The standard containers that a stored stream is made of.
#pragma once

#include <map>
#include <set>
#include <string>

#include "keel/memory.hpp"

namespace keel::stream {

using Text = std::basic_string<char, std::char_traits<char>, Allocator<char>>;

template <class Name, class T>
using Map = std::map<Name, T, std::less<>, Allocator<std::pair<const Name, T>>>;

template <class T>
using Set = std::set<T, std::less<>, Allocator<T>>;

// What one element of a Map or a Set takes: itself, three links and a colour.
template <class Tree>
inline constexpr size_t kElementSize = sizeof(typename Tree::value_type) + 4 * sizeof(void*);

// The bytes of a Map, estimated from its first `samples` elements, or all if 0.
template <class Tree, class Measure>
size_t memory_of(const Tree& tree, size_t samples, Measure measure) {
  size_t bytes = 0;
  size_t measured = 0;
  for (const auto& [name, value] : tree) {
    bytes += kElementSize<Tree> + measure(name, value);
    if (++measured == samples) return bytes / measured * tree.size();
  }
  return bytes;
}

}  // namespace keel::stream
