#include "keel/owned_args.hpp"

#include <utility>

namespace keel {

OwnedArgs::OwnedArgs(Args args) {
  size_t total = 0;
  for (const Bytes word : args) total += word.size();
  bytes_.reserve(total);
  words_.reserve(args.size());
  for (const Bytes word : args) add(word);
}

OwnedArgs::OwnedArgs(std::initializer_list<Bytes> words) {
  for (const Bytes word : words) add(word);
}

void OwnedArgs::add(Bytes word) {
  const size_t capacity = bytes_.capacity();
  bytes_.insert(bytes_.end(), word.begin(), word.end());
  if (bytes_.capacity() != capacity) {
    const char* at = bytes_.data();
    for (keel_bytes& moved : words_) moved.data = std::exchange(at, at + moved.size);
  }
  const char* const data = word.empty() ? "" : bytes_.data() + bytes_.size() - word.size();
  words_.push_back({data, word.size()});
}

void OwnedArgs::clear() {
  bytes_.clear();
  words_.clear();
}

}  // namespace keel
