// A list of arguments that owns its bytes, for a command that runs later or is built word by word.
#pragma once

#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel {

class OwnedArgs {
 public:
  OwnedArgs() = default;
  explicit OwnedArgs(Args args);
  OwnedArgs(std::initializer_list<Bytes> words);
  OwnedArgs(OwnedArgs&&) = default;
  OwnedArgs& operator=(OwnedArgs&&) = default;

  // Earlier views of the list become invalid.
  void add(Bytes word);
  void clear();

  Args view() const { return {words_.data(), words_.size()}; }
  operator Args() const { return view(); }
  size_t size() const { return words_.size(); }
  bool empty() const { return words_.empty(); }
  size_t memory() const { return bytes_.capacity() + words_.capacity() * sizeof(keel_bytes); }

 private:
  std::vector<char> bytes_;
  std::vector<keel_bytes> words_;
};

}  // namespace keel
