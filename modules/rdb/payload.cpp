#include "payload.hpp"

#include "keel/rdb/crc64.hpp"
#include "keel/rdb/saving.hpp"
#include "keel/rdb/values.hpp"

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
  if (crc64(0, payload.substr(0, covered)) != load<uint64_t>(payload.data() + covered)) {
    return std::nullopt;
  }
  return payload.substr(0, covered - sizeof(uint16_t));
}

Result<std::string> payload_of(const Key& key) {
  const Codecs codecs;
  const Result<uint8_t> tag = codecs.tag_for(key);
  if (!tag) return fail("ERR {}", tag.error().message);
  FieldWriter writer(SaveOptions::from_settings().compresses);
  writer.put_byte(*tag);
  KEEL_TRY(codecs.write_body(key, writer));
  seal(writer.output(), version_for(*tag));
  return std::move(writer.output());
}

Result<> restore_payload(Bytes payload, Key& missing, int64_t deadline) {
  const std::optional<Bytes> fields = unseal(payload);
  if (!fields) return fail("ERR DUMP payload version or checksum are wrong");
  if (fields->empty()) return fail("ERR Bad data format");
  FieldReader reader(fields->substr(1));
  const Codecs codecs;
  const Result<> read = codecs.read_body(fields->front(), missing, deadline, reader);
  if (missing) return {};
  // Damage is told as Redis tells it. A missing module is something that an operator can mend.
  if (read || codecs.reads(fields->front()) || !Codecs::is_known(fields->front())) {
    return fail("ERR Bad data format");
  }
  return fail("ERR Bad data format: the value {}", read.error().message);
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
