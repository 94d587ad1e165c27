#include "protocol/resp_writer.hpp"

#include <algorithm>
#include <array>

#include "keel/numbers.hpp"
#include "keel/resp.hpp"
#include "memory/allocator.hpp"

namespace keel::kernel {
namespace {

// An aggregate of so many values is held against the limit before any of them is produced.
constexpr size_t kManyValues = size_t{1} << 20;
constexpr size_t kShortestValue = sizeof "_\r\n" - 1;

// What stands in for a limit that is not set. It leaves room to read all the data at once, but not
// for a short request that names the same data over and over to exhaust the machine.
bool is_out_of_proportion(size_t output) {
  constexpr size_t kAlwaysAllowed = size_t{1} << 30;
  if (output <= kAlwaysAllowed) return false;
  const size_t used = memory::used();
  const size_t data = used - std::min(used, memory::general_account().bytes());
  return output > kAlwaysAllowed + 2 * data;
}

char* put_aggregate(char* out, bool resp3, keel_aggregate kind, size_t count) {
  constexpr Bytes kMarkers = "*%~>|";
  const bool in_pairs = kind == KEEL_MAP || kind == KEEL_ATTRIBUTES;
  return resp::put_header(out, resp3 ? kMarkers[kind] : '*',
                          static_cast<int64_t>(in_pairs && !resp3 ? 2 * count : count));
}

}  // namespace

struct RespWriter::Methods {
  static RespWriter& self(keel_writer* writer) { return *static_cast<RespWriter*>(writer); }
  static bool is_resp3(const keel_writer* writer) { return writer->protocol == 3; }

  static void literal(keel_writer* writer, Bytes text) {
    self(writer).write(text.size(), [text](char* out) { return put(out, text); });
  }

  // A line break in the text would end the line early, and let the rest pass for another reply.
  static void line(keel_writer* writer, char marker, Bytes text) {
    self(writer).write(text.size() + 3, [=](char* out) {
      *out++ = marker;
      for (const char byte : text) *out++ = byte == '\r' || byte == '\n' ? ' ' : byte;
      return resp::put_line_end(out);
    });
  }

  static void bulk(keel_writer* writer, keel_bytes bytes) {
    self(writer).write(resp::max_bulk_size(bytes.size),
                       [bytes](char* out) { return resp::put_bulk(out, from_abi(bytes)); });
  }

  static void integer(keel_writer* writer, int64_t value) {
    self(writer).write(resp::kMaxHeader,
                       [value](char* out) { return resp::put_header(out, ':', value); });
  }

  // A line in RESP3, and a bulk string in RESP2.
  static void number(keel_writer* writer, char marker, Bytes digits) {
    is_resp3(writer) ? line(writer, marker, digits) : bulk(writer, to_abi(digits));
  }

  static void real(keel_writer* writer, double value) { number(writer, ',', Digits(value)); }
  static void big_number(keel_writer* writer, keel_bytes digits) {
    number(writer, '(', from_abi(digits));
  }

  static void boolean(keel_writer* writer, bool value) {
    is_resp3(writer) ? line(writer, '#', value ? "t" : "f") : integer(writer, value ? 1 : 0);
  }

  static void null(keel_writer* writer) { literal(writer, is_resp3(writer) ? "_\r\n" : "$-1\r\n"); }
  static void null_array(keel_writer* writer) {
    literal(writer, is_resp3(writer) ? "_\r\n" : "*-1\r\n");
  }

  static void status(keel_writer* writer, keel_bytes text) { line(writer, '+', from_abi(text)); }
  static void error(keel_writer* writer, keel_bytes text) { line(writer, '-', from_abi(text)); }

  static void verbatim(keel_writer* writer, const char* format, keel_bytes text) {
    if (!is_resp3(writer)) {
      bulk(writer, text);
      return;
    }
    const size_t size = text.size + 4;
    self(writer).write(resp::max_bulk_size(size), [=](char* out) {
      out = resp::put_header(out, '=', static_cast<int64_t>(size));
      return resp::put_line_end(put(put(put(out, Bytes(format, 3)), ":"), from_abi(text)));
    });
  }

  static void begin(keel_writer* writer, keel_aggregate kind, size_t count) {
    if (count == KEEL_COUNT_LATER) {
      self(writer).open_.push_back({kind, self(writer).output_.mark()});
      return;
    }
    if (count >= kManyValues && !self(writer).admits(count * kShortestValue)) return;
    self(writer).write(resp::kMaxHeader, [=](char* out) {
      return put_aggregate(out, is_resp3(writer), kind, count);
    });
  }

  static void end(keel_writer* writer, size_t count) {
    const OpenAggregate aggregate = self(writer).open_.back();
    self(writer).open_.pop_back();
    std::array<char, resp::kMaxHeader> header;
    char* const stop = put_aggregate(header.data(), is_resp3(writer), aggregate.kind, count);
    self(writer).output_.insert_at_mark(aggregate.mark, Bytes(header.data(), stop));
  }

  static constexpr keel_writer_methods kTable{sizeof(keel_writer_methods),
                                              bulk,
                                              integer,
                                              real,
                                              boolean,
                                              null,
                                              null_array,
                                              status,
                                              error,
                                              big_number,
                                              verbatim,
                                              begin,
                                              end};
};

RespWriter::RespWriter()
    : keel_writer{.methods = &Methods::kTable, .protocol = 2, .abandoned = false} {}

void RespWriter::write_encoded(Bytes encoded) {
  if (output_.has_room(encoded.size()) || admits(encoded.size())) output_.append(encoded);
}

void RespWriter::abandon() {
  methods = &kDiscardingMethods;
  abandoned = true;
  output_ = {};
  open_.clear();
}

bool RespWriter::grow(size_t size) {
  if (!admits(size)) return false;
  output_.make_room(size);
  return true;
}

// As in Redis, what fits in the first block is never held against a client.
bool RespWriter::admits(size_t size) {
  const size_t total = output_.size() + size;
  const bool is_limited = limit_ != nullptr && *limit_ != 0;
  if (is_limited ? total > std::max(*limit_, Block::kUsualSize) : is_out_of_proportion(total)) {
    abandon();
  }
  return !abandoned;
}

}  // namespace keel::kernel
