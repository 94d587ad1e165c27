#include "keel/resp.hpp"

#include <array>

namespace keel::resp {

size_t max_command_size(Args args) {
  size_t size = kMaxHeader;
  for (const Bytes word : args) size += max_bulk_size(word.size());
  return size;
}

char* put_command(char* out, Args args) {
  out = put_header(out, '*', static_cast<int64_t>(args.size()));
  for (const Bytes word : args) out = put_bulk(out, word);
  return out;
}

void append_header(std::string& out, char marker, int64_t number) {
  std::array<char, kMaxHeader> header;
  out.append(header.data(), put_header(header.data(), marker, number));
}

void append_bulk(std::string& out, Bytes bytes) {
  append_header(out, '$', static_cast<int64_t>(bytes.size()));
  out.append(bytes).append("\r\n");
}

void append_command(std::string& out, Args args) {
  const size_t start = out.size();
  out.resize(start + max_command_size(args));
  out.resize(put_command(out.data() + start, args) - out.data());
}

}  // namespace keel::resp
