#include "message.hpp"
#include "wire.hpp"

namespace keel::cluster {
namespace {

// Room for as many rumors as a header can count, and for extensions.
constexpr size_t kLongestControlMessage = size_t{8} << 20;
constexpr uint64_t kLongestBanSeconds = 24 * 3600;

Result<Bytes> take(Bytes& rest, size_t size) {
  if (size > rest.size()) return fail("it is too short for its contents");
  return std::exchange(rest, rest.substr(size)).substr(0, size);
}

template <class Part>
Result<Part> take(Bytes& rest) {
  return load<Part>(KEEL_TRY(take(rest, sizeof(Part))).data());
}

Result<Id> to_id(const wire::Name& name) {
  if (const std::optional<Id> id = Id::parse(name.view())) return *id;
  return fail("it holds an invalid id");
}

Result<std::string> to_ip(const wire::Ip& ip) {
  if (!is_ip(ip.view())) return fail("it holds an invalid address");
  return std::string(ip.view());
}

Result<int64_t> to_counter(uint64_t value) {
  if (value > kGreatestEpoch) return fail("it holds an epoch or an offset that is out of range");
  return static_cast<int64_t>(value);
}

// One of an unknown kind, or with a name that could not be shown or saved, is left out.
Result<> read_extension(Bytes& rest, Heartbeat& heartbeat) {
  const auto extension = KEEL_TRY(take<wire::Extension>(rest));
  if (extension.size < sizeof extension || extension.size % wire::kExtensionAlignment != 0) {
    return fail("it holds an extension of an invalid size");
  }
  Bytes content = KEEL_TRY(take(rest, extension.size - sizeof extension));
  const Bytes text = content.substr(0, content.find('\0'));
  if (extension.kind == wire::kHostname && is_hostname(text)) {
    heartbeat.hostname = text;
  } else if (extension.kind == wire::kNickname && is_nickname(text)) {
    heartbeat.nickname = text;
  } else if (extension.kind == wire::kShard) {
    heartbeat.shard = Id::parse(text);
  } else if (extension.kind == wire::kBan) {
    const auto ban = KEEL_TRY(take<wire::Ban>(content));
    const auto seconds = static_cast<int64_t>(std::min<uint64_t>(ban.seconds, kLongestBanSeconds));
    heartbeat.bans.push_back({KEEL_TRY(to_id(ban.id)), seconds});
  }
  return {};
}

Result<Body> read_heartbeat(const wire::Header& header, Bytes& rest) {
  Heartbeat heartbeat;
  Bytes rumors = KEEL_TRY(take(rest, header.preamble.rumor_count * sizeof(wire::Rumor)));
  heartbeat.rumors.reserve(header.preamble.rumor_count);
  while (!rumors.empty()) {
    const auto rumor = KEEL_TRY(take<wire::Rumor>(rumors));
    const Id id = KEEL_TRY(to_id(rumor.id));
    Address address{KEEL_TRY(to_ip(rumor.ip)), rumor.port, rumor.other_port, rumor.bus_port};
    heartbeat.rumors.push_back(
        {id, std::move(address), rumor.flags, rumor.pinged_at, rumor.answered_at});
  }
  const bool is_extended = (header.options & wire::kExtended) != 0;
  for (size_t left = is_extended ? +header.extension_count : 0; left > 0; --left) {
    KEEL_TRY(read_extension(rest, heartbeat));
  }
  return heartbeat;
}

Result<Body> read_body(Kind kind, const wire::Header& header, Bytes& rest) {
  switch (kind) {
    case Kind::kPing:
    case Kind::kPong:
    case Kind::kMeet:
      return read_heartbeat(header, rest);
    case Kind::kFail: {
      const auto name = KEEL_TRY(take<wire::Name>(rest));
      return Obituary{KEEL_TRY(to_id(name))};
    }
    case Kind::kUpdate: {
      const auto claim = KEEL_TRY(take<wire::Claim>(rest));
      return Claim{KEEL_TRY(to_id(claim.owner)), KEEL_TRY(to_counter(claim.epoch)), claim.slots};
    }
    case Kind::kPublish:
    case Kind::kShardPublish: {
      const auto sizes = KEEL_TRY(take<wire::Publication>(rest));
      return Publication{KEEL_TRY(take(rest, sizes.channel_size)),
                         KEEL_TRY(take(rest, sizes.payload_size))};
    }
    case Kind::kModule:
      rest = {};
      return {};
    default:
      return {};
  }
}

Result<> read_header(const wire::Header& raw, Header& header) {
  header.kind = static_cast<Kind>(+raw.preamble.kind);
  header.sender = KEEL_TRY(to_id(raw.sender));
  header.address = {KEEL_TRY(to_ip(raw.ip)), raw.preamble.port, raw.other_port, raw.bus_port};
  header.flags = raw.flags;
  if (!raw.primary.view().empty()) header.primary = KEEL_TRY(to_id(raw.primary));
  if (header.primary == header.sender) return fail("its sender is its own primary");
  header.current_epoch = KEEL_TRY(to_counter(raw.current_epoch));
  header.config_epoch = KEEL_TRY(to_counter(raw.config_epoch));
  header.offset = to_counter(raw.offset).value_or(0);
  header.is_cluster_up = raw.is_cluster_down == 0;
  header.is_paused = (raw.options & wire::kPaused) != 0;
  header.is_forced = (raw.options & wire::kForced) != 0;
  header.slots = raw.slots;
  return {};
}

size_t longest(uint16_t kind) {
  const auto is = [kind](Kind other) { return kind == static_cast<uint16_t>(other); };
  const bool has_payload = is(Kind::kPublish) || is(Kind::kShardPublish) || is(Kind::kModule);
  return has_payload ? sizeof(wire::Header) + sizeof(wire::Publication) + kLongestPublication
                     : kLongestControlMessage;
}

}  // namespace

Result<size_t> measure(Bytes input) {
  if (!wire::kSignature.starts_with(input.substr(0, wire::kSignature.size()))) {
    return fail("it lacks the signature of the bus");
  }
  if (input.size() < sizeof(wire::Preamble)) return 0;
  const auto preamble = load<wire::Preamble>(input.data());
  const size_t size = preamble.size;
  if (size < sizeof(wire::Header) || size > longest(preamble.kind)) {
    return fail("it cannot be {} bytes long", size);
  }
  return size;
}

Result<std::optional<Message>> decode(Bytes bytes) {
  if (KEEL_TRY(measure(bytes)) != bytes.size()) return fail("it is not as long as it says");
  const auto raw = KEEL_TRY(take<wire::Header>(bytes));
  if (raw.preamble.version != wire::kVersion || raw.preamble.kind >= kKindNames.size()) {
    return std::nullopt;
  }
  Result<std::optional<Message>> decoded(tl::in_place, std::in_place);
  Message& message = **decoded;
  KEEL_TRY(read_header(raw, message.header));
  message.body = KEEL_TRY(read_body(message.header.kind, raw, bytes));
  if (!bytes.empty()) return fail("it is too long for its contents");
  return decoded;
}

}  // namespace keel::cluster
