#include "clients/connection.hpp"

#include <sys/socket.h>

#include <cerrno>

namespace keel::kernel {
namespace {

std::optional<size_t> transferred(ssize_t count) {
  if (count > 0) return count;
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return 0;
  return std::nullopt;
}

}  // namespace

std::optional<size_t> Connection::read(std::span<char> room) const {
  return transferred(recv(socket_.get(), room.data(), room.size(), 0));
}

std::optional<size_t> Connection::write(std::span<iovec> parts) const {
  if (parts.size() == 1) {
    return transferred(send(socket_.get(), parts[0].iov_base, parts[0].iov_len, MSG_NOSIGNAL));
  }
  msghdr message{};
  message.msg_iov = parts.data();
  message.msg_iovlen = parts.size();
  return transferred(sendmsg(socket_.get(), &message, MSG_NOSIGNAL));
}

}  // namespace keel::kernel
