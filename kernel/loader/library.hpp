// An open shared library with globals of its own, even if the same file is open already.
//
// dlopen hands out the library that it has under a name, whatever the file now holds; and a mapped
// file that is overwritten in place takes its process down. A private copy in memory avoids both,
// but is not shared between processes and is nameless to a profiler.
#pragma once

#include <memory>
#include <string>

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::kernel {

class Library {
 public:
  // Either way falls back on the other where it cannot work.
  enum class Mapping : bool { kOfFile, kOfCopy };

  static Result<Library> open(const std::string& path, Mapping preferred);

  Library() = default;

  // Null if it exports no such symbol.
  const void* symbol(const char* name) const;

 private:
  struct Closer {
    void operator()(void* handle) const;
  };

  static Result<Library> open_copy(const std::string& path, int file, size_t size);
  static Result<Library> open_named(const std::string& name);

  Descriptor copy_;  // stays open, so that a debugger can read it
  std::unique_ptr<void, Closer> handle_;
};

}  // namespace keel::kernel
