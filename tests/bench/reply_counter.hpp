// Follows a stream of RESP2 replies, split anywhere, far enough to tell when all have come.
#pragma once

#include <algorithm>
#include <string>

#include "keel/numbers.hpp"
#include "keel/result.hpp"

namespace keel::bench {

class ReplyCounter {
 public:
  void expect(int64_t replies) { awaited_ += replies; }
  bool has_all() const { return awaited_ == 0 && to_skip_ == 0; }
  int64_t nulls() const { return nulls_; }

  // Fails at an error reply.
  Result<> take(Bytes bytes) {
    while (true) {
      const size_t skipped = std::min(to_skip_, bytes.size());
      to_skip_ -= skipped;
      bytes.remove_prefix(skipped);
      const size_t end = bytes.find('\n');
      line_ += bytes.substr(0, end);
      if (end == Bytes::npos) return {};
      if (line_.size() < 2 || line_[0] == '-') return fail("the server says " + line_);
      take_line();
      bytes.remove_prefix(end + 1);
    }
  }

 private:
  void take_line() {
    --awaited_;
    if (line_[0] == '$' || line_[0] == '*') {
      const int64_t size = parse_integer(Bytes(line_).substr(1, line_.size() - 2)).value_or(-1);
      if (size < 0) {
        ++nulls_;
      } else if (line_[0] == '*') {
        awaited_ += size;
      } else {
        to_skip_ = size + 2;
      }
    }
    line_.clear();
  }

  int64_t awaited_ = 0;  // values, nested ones included
  int64_t nulls_ = 0;
  size_t to_skip_ = 0;  // of a bulk string and its line end
  std::string line_;    // up to its last byte
};

}  // namespace keel::bench
