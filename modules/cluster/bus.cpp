#include "bus.hpp"

#include <algorithm>

#include "keel/log.hpp"
#include "keel/setting.hpp"
#include "keel/sockets.hpp"

namespace keel::cluster {
namespace {

constexpr int kKeepAliveSeconds = 60;

std::string ip_in(Bytes address) {
  const std::string ip = host_in(address);
  return is_ip(ip) ? ip : "";
}

}  // namespace

Result<> Bus::listen(uint16_t port) {
  const auto accepted = [this](Descriptor peer) { accept(std::move(peer)); };
  for (Descriptor& socket :
       KEEL_TRY(listen_on_tcp(setting_text("bind"), port, setting_or("tcp-backlog", 0)))) {
    KEEL_TRY(acceptors_.emplace_back(std::move(socket), 1, accepted).start());
  }
  return {};
}

void Bus::dial(const action::Dial& dial, int64_t timeout) {
  const auto done = [this, link = dial.link](Result<Connection> connection) {
    open(link, std::move(connection));
    if (channels_.contains(link)) events_.connected(link);
  };
  add(dial.link).dialer.emplace(done).start(
      {dial.ip, dial.port, timeout, transport_for("cluster")});
}

void Bus::queue(LinkId link, Packet packet) {
  const auto found = channels_.find(link);
  if (found == channels_.end()) return;
  found->second->queue(std::move(packet));
  unflushed_.push_back(link);
}

void Bus::flush(size_t limit) {
  if (unflushed_.empty()) return;
  std::vector<LinkId> links = std::exchange(unflushed_, {});
  std::ranges::sort(links);
  links.erase(std::ranges::unique(links).begin(), links.end());
  for (const LinkId link : links) {
    const auto found = channels_.find(link);
    if (found == channels_.end()) continue;
    Channel& channel = *found->second;
    if (const Result<> written = channel.write(); !written) {
      close(link, KEEL_LOG_DEBUG, written.error().message);
    } else if (limit != 0 && channel.unsent_bytes() > limit) {
      ++overflows;
      close(link, KEEL_LOG_WARNING, "its unsent messages exceed cluster-link-sendbuf-limit");
    }
  }
}

size_t Bus::memory() const {
  size_t bytes = 0;
  for (const auto& [link, channel] : channels_) bytes += sizeof(Channel) + channel->memory();
  return bytes;
}

Channel& Bus::add(LinkId link) {
  return *(channels_[link] = std::make_shared<Channel>([this, link] { serve(link); }));
}

void Bus::accept(Descriptor peer) {
  tune_socket(peer.get(), kKeepAliveSeconds);
  const LinkId link =
      events_.accepted(ip_in(local_address(peer.get())), ip_in(peer_address(peer.get())));
  add(link);
  open(link, Connection::open(std::move(peer), transport_for("cluster"), nullptr));
  events_.wants_flush();
}

void Bus::open(LinkId link, Result<Connection> connection) {
  if (!connection) {
    close(link, KEEL_LOG_DEBUG, connection.error().message);
    return;
  }
  channels_.at(link)->open(std::move(*connection));
  unflushed_.push_back(link);
}

void Bus::serve(LinkId link) {
  const std::shared_ptr<Channel> channel = channels_.at(link);  // outlives a hang-up
  const Result<> read = channel->read();
  if (const Result<> taken = take_messages(link, *channel); !taken) {
    close(link, KEEL_LOG_WARNING, "a message is invalid: " + taken.error().message);
  } else if (!read) {
    close(link, KEEL_LOG_DEBUG, read.error().message);
  }
  unflushed_.push_back(link);
  events_.wants_flush();
}

Result<> Bus::take_messages(LinkId link, Channel& channel) {
  while (channels_.contains(link)) {
    const Bytes bytes = KEEL_TRY(channel.next_message());
    if (bytes.empty()) break;
    if (const auto message = KEEL_TRY(decode(bytes))) events_.received(link, *message);
  }
  return {};
}

void Bus::close(LinkId link, keel_log_level level, Bytes reason) {
  if (channels_.erase(link) == 0) return;
  log::write(level, "Closing a link of the cluster bus: {}", fmt::make_format_args(reason));
  events_.closed(link);
}

}  // namespace keel::cluster
