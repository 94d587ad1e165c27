// A connected, non-blocking socket.
#pragma once

#include <sys/uio.h>

#include <optional>
#include <span>

#include "keel/descriptor.hpp"

namespace keel::kernel {

class Connection {
 public:
  Connection() = default;
  explicit Connection(Descriptor socket) : socket_(std::move(socket)) {}

  explicit operator bool() const { return static_cast<bool>(socket_); }
  int descriptor() const { return socket_.get(); }

  // These return how many bytes were moved, 0 if none can be for now, or nothing at the end of the
  // stream or on an error.
  std::optional<size_t> read(std::span<char> room) const;
  std::optional<size_t> write(std::span<iovec> parts) const;

 private:
  Descriptor socket_;
};

}  // namespace keel::kernel
