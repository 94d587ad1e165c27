#include "keel/connection.hpp"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "keel/api.hpp"

namespace keel {
namespace {

std::optional<size_t> moved(ssize_t count) {
  if (count > 0) return count;
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return 0;
  return std::nullopt;
}

std::optional<size_t> moved(keel_transfer transfer, keel_transfer_status& status) {
  status = transfer.status;
  return status != KEEL_TRANSFER_ENDED ? std::optional(transfer.moved) : std::nullopt;
}

}  // namespace

const keel_transport* transport_for(const char* purpose) {
  return find_table_if<keel_transport>(KEEL_TRANSPORT, [purpose](const keel_transport& transport) {
    return transport.is_for(transport.context, purpose);
  });
}

Result<Connection> Connection::open(Descriptor socket, const keel_transport* transport,
                                    const char* host) {
  Connection connection;
  connection.socket_ = std::move(socket);
  if (transport == nullptr) return connection;
  keel_error error{};
  connection.transport_ = transport;
  connection.link_ = {transport->open(transport->context, connection.descriptor(), host, &error),
                      transport->close};
  KEEL_TRY(from_abi(connection.link_ != nullptr, error));
  return connection;
}

Connection::Connection(keel_connection parts)
    : socket_(parts.socket),
      transport_(parts.transport),
      link_(parts.link, parts.transport != nullptr ? parts.transport->close : nullptr) {}

Connection& Connection::operator=(Connection&& other) noexcept {
  link_ = std::move(other.link_);
  socket_ = std::move(other.socket_);
  transport_ = other.transport_;
  read_status_ = other.read_status_;
  write_status_ = other.write_status_;
  return *this;
}

std::optional<size_t> Connection::read(std::span<char> room) {
  if (link_) return moved(transport_->read(link_.get(), room.data(), room.size()), read_status_);
  return moved(recv(socket_.get(), room.data(), room.size(), 0));
}

Result<> Connection::read_into(std::string& input) {
  std::array<char, 65536> room;
  do {
    const std::optional<size_t> count = read(room);
    if (!count) return fail("the connection is closed");
    input.append(room.data(), *count);
  } while (has_buffered());
  return {};
}

std::optional<size_t> Connection::write(std::span<const keel_bytes> parts) {
  if (link_) {
    return moved(transport_->write(link_.get(), parts.data(), parts.size()), write_status_);
  }
  if (parts.size() == 1) {
    return moved(send(socket_.get(), parts[0].data, parts[0].size, MSG_NOSIGNAL));
  }

  std::array<iovec, kMostParts> vectors;
  msghdr message{};
  message.msg_iov = vectors.data();
  for (const keel_bytes& part : parts) {
    vectors.at(message.msg_iovlen++) = {const_cast<char*>(part.data), part.size};
  }
  return moved(sendmsg(socket_.get(), &message, MSG_NOSIGNAL));
}

}  // namespace keel
