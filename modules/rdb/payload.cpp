#include "payload.hpp"

#include "crc64.hpp"
#include "fields.hpp"

namespace keel::rdb {

void seal(std::string& fields, int version) {
  const size_t end = fields.size();
  fields.resize(end + sizeof(uint16_t) + sizeof(uint64_t));
  store(fields.data() + end, static_cast<uint16_t>(version));
  const size_t covered = end + sizeof(uint16_t);
  store(fields.data() + covered, crc64(0, Bytes(fields.data(), covered)));
}

std::optional<Bytes> unseal(Bytes payload) {
  if (payload.size() < sizeof(uint16_t) + sizeof(uint64_t)) return std::nullopt;
  const size_t covered = payload.size() - sizeof(uint64_t);
  if (crc64(0, payload.substr(0, covered)) != load<uint64_t>(payload.data() + covered))
    return std::nullopt;
  return payload.substr(0, covered - sizeof(uint16_t));
}

constinit const keel_payload_service kPayloadService{
    .size = sizeof(keel_payload_service),
    .seal =
        [](void (*write)(void*, keel_record_writer*), void (*take)(void*, keel_bytes),
           void* context) noexcept {
          FieldWriter writer(true);
          write(context, &writer);
          seal(writer.output(), kBaseVersion);
          take(context, to_abi(writer.output()));
        },
    .unseal =
        [](keel_bytes payload, void (*read)(void*, keel_record_reader*), void* context) noexcept {
          const std::optional<Bytes> fields = unseal(from_abi(payload));
          if (!fields) return false;
          FieldReader reader(*fields);
          read(context, &reader);
          return true;
        },
};

}  // namespace keel::rdb
