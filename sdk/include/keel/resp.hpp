// Encodes RESP that answers no command: messages, effects and requests to other servers.
#pragma once

#include <charconv>
#include <cstdint>
#include <string>

#include "keel/bytes.hpp"

namespace keel::resp {

// The most that put_header writes: a marker, a sign, 19 digits and a line end.
inline constexpr size_t kMaxHeader = 23;

// The `put` functions write at `out`, which has room, and return where they stopped.

inline char* put_line_end(char* out) { return put(out, "\r\n"); }

// A line such as "$5", "*2" or ":-1".
inline char* put_header(char* out, char marker, int64_t number) {
  *out++ = marker;
  if (static_cast<uint64_t>(number) < 10) {
    *out++ = static_cast<char>('0' + number);
  } else if (static_cast<uint64_t>(number) < 100) {
    *out++ = static_cast<char>('0' + number / 10);
    *out++ = static_cast<char>('0' + number % 10);
  } else {
    out = std::to_chars(out, out + 20, number).ptr;
  }
  return put_line_end(out);
}

constexpr size_t max_bulk_size(size_t size) { return kMaxHeader + size + 2; }

inline char* put_bulk(char* out, Bytes bytes) {
  return put_line_end(put(put_header(out, '$', static_cast<int64_t>(bytes.size())), bytes));
}

size_t max_command_size(Args args);
char* put_command(char* out, Args args);

void append_header(std::string& out, char marker, int64_t number);
void append_bulk(std::string& out, Bytes bytes);
void append_command(std::string& out, Args args);

// Opens a push of `count` values, which is an array in RESP2.
inline void append_push(std::string& out, int protocol, int64_t count) {
  append_header(out, protocol == 3 ? '>' : '*', count);
}

}  // namespace keel::resp
