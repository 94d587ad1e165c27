#include "config/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>

#include "keel/files.hpp"

namespace keel::kernel {
namespace {

using namespace std::string_view_literals;

constexpr Bytes kByteOrderMark = "\xEF\xBB\xBF";

// A file without a mark starts with an ASCII character, for which '?' stands here.
const char* wide_encoding_of(Bytes bytes) {
  struct Signature {
    const char* encoding;
    Bytes marked;
    Bytes unmarked;
  };
  static constexpr std::array kSignatures{
      Signature{"UTF-32LE", "\xFF\xFE\0\0"sv, "?\0\0\0"sv},
      Signature{"UTF-32BE", "\0\0\xFE\xFF"sv, "\0\0\0?"sv},
      Signature{"UTF-16LE", "\xFF\xFE"sv, "?\0"sv},
      Signature{"UTF-16BE", "\xFE\xFF"sv, "\0?"sv},
  };
  std::string shape(bytes.substr(0, 4));
  std::ranges::replace_if(shape, [](char byte) { return byte != '\0'; }, '?');
  for (const auto& [encoding, marked, unmarked] : kSignatures) {
    if (bytes.starts_with(marked) || shape.starts_with(unmarked)) return encoding;
  }
  return nullptr;
}

Result<std::string> convert(std::string bytes, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return fail("this system cannot convert {} to {}", from, to);
  }
  std::string converted(bytes.size() * 4, '\0');
  char* in = bytes.data();
  char* out = converted.data();
  size_t unread = bytes.size();
  size_t room = converted.size();
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  if (unread > 0) return fail("it is not valid {} at byte {}", from, bytes.size() - unread);
  converted.resize(converted.size() - room);
  return converted;
}

Bytes line_end_of(Bytes text) {
  const size_t first = text.find('\n');
  if (first == Bytes::npos) return text.find('\r') == Bytes::npos ? "\n" : "\r";
  return first > 0 && text[first - 1] == '\r' ? "\r\n" : "\n";
}

}  // namespace

Result<TextFile> TextFile::decode(std::string bytes, Bytes name) {
  TextFile file;
  file.wide_encoding = wide_encoding_of(bytes);
  if (file.wide_encoding != nullptr) {
    Result<std::string> converted = convert(std::move(bytes), file.wide_encoding, "UTF-8");
    if (!converted) return fail("{}: {}; store it as UTF-8", name, converted.error().message);
    bytes = std::move(*converted);
  }

  file.line_end = line_end_of(bytes);
  if (file.line_end == "\r") std::ranges::replace(bytes, '\r', '\n');
  for (Bytes rest = bytes; !rest.empty();) {
    Bytes line = take_line(rest);
    // Files that were joined have marks at the start of later lines too.
    for (; line.starts_with(kByteOrderMark); line.remove_prefix(kByteOrderMark.size())) {
      file.has_byte_order_mark |= file.text.empty();
    }
    while (line.ends_with('\r')) line.remove_suffix(1);
    file.text.append(line) += '\n';
  }
  if (const size_t zero = file.text.find('\0'); zero != Bytes::npos) {
    return fail("{}:{}: a zero byte; this is not a text file", name, line_at(file.text, zero));
  }
  return file;
}

Result<TextFile> TextFile::read(const std::string& path) {
  return decode(KEEL_TRY(read_file(path, kMostConfigurationBytes)), path);
}

Result<std::string> TextFile::encode() const {
  std::string bytes(has_byte_order_mark ? kByteOrderMark : "");
  for (Bytes rest = text; !rest.empty();) bytes.append(take_line(rest)).append(line_end);
  if (wide_encoding == nullptr) return bytes;
  return convert(std::move(bytes), "UTF-8", wide_encoding);
}

Result<> require_utf8(Bytes text, Bytes name) {
  for (size_t number = 1; !text.empty(); ++number) {
    const Bytes line = take_line(text);
    const bool is_ascii = std::ranges::all_of(line, [](char byte) { return (byte & 0x80) == 0; });
    if (is_ascii || convert(std::string(line), "UTF-8", "WCHAR_T")) continue;
    return fail("{}:{}: this line is not UTF-8; store the file as UTF-8", name, number);
  }
  return {};
}

size_t line_at(Bytes text, size_t offset) {
  return 1 + std::ranges::count(text.substr(0, offset), '\n');
}

}  // namespace keel::kernel
