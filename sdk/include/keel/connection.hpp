// A connected, non-blocking socket, bare or under a transport (abi/transport.h).
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "keel/abi/peers.h"
#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel {

// The transport that outgoing connections for this purpose are to use, or null for none.
const keel_transport* transport_for(const char* purpose);

class Connection {
 public:
  // The most parts that one write takes.
  static constexpr size_t kMostParts = 64;

  Connection() = default;

  // `transport` may be null. `host` is the name that was connected to; null for an accepted socket.
  static Result<Connection> open(Descriptor socket, const keel_transport* transport,
                                 const char* host);

  // These two pass a connection through the ABI.
  explicit Connection(keel_connection parts);
  keel_connection release() { return {socket_.release(), transport_, link_.release()}; }

  Connection(Connection&&) = default;
  Connection& operator=(Connection&& other) noexcept;
  ~Connection() = default;

  explicit operator bool() const { return static_cast<bool>(socket_); }
  bool has_transport() const { return transport_ != nullptr; }
  int descriptor() const { return socket_.get(); }

  // These return how many bytes were moved, 0 if none can be for now, or nothing at the end of the
  // stream or on an error.
  std::optional<size_t> read(std::span<char> room);
  std::optional<size_t> write(std::span<const keel_bytes> parts);

  // Appends what one read gives, and all that the transport has buffered. Fails at the end.
  Result<> read_into(std::string& input);

  // After a read: there is more, though the socket will not say so.
  bool has_buffered() const { return read_status_ == KEEL_TRANSFER_BUFFERED; }

  // A transport may have to write in order to go on reading, or the other way round.
  bool read_needs_writable() const { return read_status_ == KEEL_TRANSFER_NEEDS_WRITE; }
  bool write_needs_readable() const { return write_status_ == KEEL_TRANSFER_NEEDS_READ; }

  // Whether to watch for the socket to be writable, as well as readable.
  bool awaits_writable(bool has_output) const {
    return read_needs_writable() || (has_output && !write_needs_readable());
  }

 private:
  Descriptor socket_;
  const keel_transport* transport_ = nullptr;
  std::unique_ptr<void, void (*)(void*)> link_{nullptr, nullptr};  // goes before the socket does
  keel_transfer_status read_status_ = KEEL_TRANSFER_DONE;
  keel_transfer_status write_status_ = KEEL_TRANSFER_DONE;
};

}  // namespace keel
