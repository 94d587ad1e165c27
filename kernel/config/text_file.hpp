// A text file as any editor may have saved it.
#pragma once

#include <string>

#include "keel/result.hpp"
#include "keel/text.hpp"

namespace keel::kernel {

// For one configuration, with all that it includes.
inline constexpr size_t kMostConfigurationBytes = size_t{16} << 20;

struct TextFile {
  // Takes UTF-16 and UTF-32, and anything else as bytes. `name` is for errors.
  static Result<TextFile> decode(std::string bytes, Bytes name);
  static Result<TextFile> read(const std::string& path);

  // The text in the form in which the file came.
  Result<std::string> encode() const;

  std::string text;  // with no byte-order mark, and "\n" after each line

  const char* wide_encoding = nullptr;
  bool has_byte_order_mark = false;
  Bytes line_end = "\n";
};

// Fails with the first line that is not UTF-8. `name` is for errors.
Result<> require_utf8(Bytes text, Bytes name);

// The number of the line that holds this offset, from 1.
size_t line_at(Bytes text, size_t offset);

}  // namespace keel::kernel
