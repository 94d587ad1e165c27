// The keel_writer that encodes RESP2 and RESP3 into a connection's output.
#pragma once

#include <vector>

#include "keel/discarding.hpp"
#include "protocol/output_buffer.hpp"

namespace keel::kernel {

class RespWriter : public keel_writer {
 public:
  RespWriter();

  OutputBuffer& output() { return output_; }
  const OutputBuffer& output() const { return output_; }

  // The writer gives up, even in the midst of a reply, once the output has outgrown this many bytes
  // (0 for no limit). It is checked whenever the output takes another block.
  void limit_to(const size_t& bytes) { limit_ = &bytes; }

  void write_encoded(Bytes encoded);

  // Whether so many more bytes would be within the limit. If not, it gives up.
  bool admits(size_t size);

  // Drops the output and all that is written from here on.
  void abandon();

 private:
  struct Methods;

  struct OpenAggregate {
    keel_aggregate kind;
    size_t mark;
  };

  // Has `fill` write up to `size` bytes and return where they end.
  template <class Fill>
  void write(size_t size, Fill fill) {
    if (output_.has_room(size) || grow(size)) output_.commit(fill(output_.cursor()));
  }
  bool grow(size_t size);

  OutputBuffer output_;
  std::vector<OpenAggregate> open_;
  const size_t* limit_ = nullptr;
};

}  // namespace keel::kernel
