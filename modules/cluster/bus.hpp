// The sockets of the bus: those that listen, and a channel for each link.
#pragma once

#include <list>

#include "channel.hpp"
#include "keel/acceptor.hpp"

namespace keel::cluster {

class Bus {
 public:
  // They may call any method of the bus.
  struct Events {
    std::function<LinkId(std::string local_ip, std::string peer_ip)> accepted;
    std::function<void(LinkId)> connected;
    std::function<void(LinkId, const Message&)> received;
    std::function<void(LinkId)> closed;  // not for `hang_up`
    std::function<void()> wants_flush;
  };

  explicit Bus(Events events) : events_(std::move(events)) {}

  // On the addresses of the `bind` setting.
  Result<> listen(uint16_t port);

  void dial(const action::Dial& dial, int64_t timeout);

  // Both are harmless for a link that is gone.
  void queue(LinkId link, Packet packet);
  void hang_up(LinkId link) { channels_.erase(link); }

  // Writes what is queued. A link that is then behind by more than `limit`, if not 0, is closed.
  void flush(size_t limit);

  const Channel& channel(LinkId link) const { return *channels_.at(link); }
  size_t size() const { return channels_.size(); }
  size_t memory() const;

  uint64_t overflows = 0;  // of the limit

 private:
  Channel& add(LinkId link);
  void accept(Descriptor peer);
  void open(LinkId link, Result<Connection> connection);
  void serve(LinkId link);
  Result<> take_messages(LinkId link, Channel& channel);
  void close(LinkId link, keel_log_level level, Bytes reason);

  Events events_;
  std::list<Acceptor> acceptors_;
  std::unordered_map<LinkId, std::shared_ptr<Channel>> channels_;
  std::vector<LinkId> unflushed_;
};

}  // namespace keel::cluster
