#include "message.hpp"
#include "wire.hpp"

namespace keel::cluster {
namespace {

template <class Part>
Bytes bytes_of(const Part& part) {
  return {reinterpret_cast<const char*>(&part), sizeof part};
}

class Encoder {
 public:
  std::string finish(const Header& header) {
    const Address& address = header.address;
    const int options = (header.is_paused ? wire::kPaused : 0) |
                        (header.is_forced ? wire::kForced : 0) |
                        (extension_count_ > 0 ? wire::kExtended : 0);
    store(bytes_.data(),
          wire::Header{.preamble = {wire::kSignature, bytes_.size(), wire::kVersion, address.port,
                                    static_cast<uint16_t>(header.kind), rumor_count_},
                       .current_epoch = header.current_epoch,
                       .config_epoch = header.config_epoch,
                       .offset = header.offset,
                       .sender = header.sender.text(),
                       .slots = header.slots,
                       .primary = header.primary ? header.primary->text() : Bytes(),
                       .ip = Bytes(address.ip),
                       .extension_count = extension_count_,
                       .unused = {},
                       .other_port = address.other_port,
                       .bus_port = address.bus_port,
                       .flags = header.flags,
                       .is_cluster_down = !header.is_cluster_up,
                       .options = static_cast<uint8_t>(options),
                       .unused_options = {}});
    return std::move(bytes_);
  }

  void operator()(std::monostate /*nothing*/) {}

  void operator()(const Heartbeat& heartbeat) {
    rumor_count_ = heartbeat.rumors.size();
    for (const auto& [id, address, flags, pinged_at, answered_at] : heartbeat.rumors) {
      bytes_ += bytes_of(wire::Rumor{id.text(), pinged_at, answered_at, Bytes(address.ip),
                                     address.port, address.bus_port, flags, address.other_port, 0});
    }
    if (!heartbeat.hostname.empty()) extend(wire::kHostname, heartbeat.hostname + '\0');
    if (!heartbeat.nickname.empty()) extend(wire::kNickname, heartbeat.nickname + '\0');
    for (const Ban& ban : heartbeat.bans) {
      extend(wire::kBan, bytes_of(wire::Ban{ban.id.text(), ban.seconds}));
    }
    if (heartbeat.shard) extend(wire::kShard, heartbeat.shard->text());
  }

  void operator()(const Obituary& obituary) { bytes_ += obituary.node.text(); }

  void operator()(const Claim& claim) {
    bytes_ += bytes_of(wire::Claim{claim.epoch, claim.owner.text(), claim.slots});
  }

  void operator()(const Publication& publication) {
    const auto& [channel, payload] = publication;
    bytes_.append(bytes_of(wire::Publication{channel.size(), payload.size()}))
        .append(channel)
        .append(payload);
  }

 private:
  void extend(wire::ExtensionKind kind, Bytes content) {
    const size_t padding = -content.size() % wire::kExtensionAlignment;
    const size_t size = sizeof(wire::Extension) + content.size() + padding;
    bytes_.append(bytes_of(wire::Extension{size, kind, 0})).append(content).append(padding, '\0');
    ++extension_count_;
  }

  std::string bytes_ = std::string(sizeof(wire::Header), '\0');
  size_t rumor_count_ = 0;
  size_t extension_count_ = 0;
};

}  // namespace

std::string encode(const Header& header, const Body& body) {
  Encoder encoder;
  std::visit(encoder, body);
  return encoder.finish(header);
}

}  // namespace keel::cluster
