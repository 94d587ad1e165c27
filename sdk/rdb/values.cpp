#include "keel/rdb/values.hpp"

#include <algorithm>
#include <span>

#include "keel/text.hpp"

namespace keel::rdb {
namespace {

constexpr uint8_t kEarlyModuleTag = 6;
constexpr uint8_t kGenericTag = 7;

// For each of Redis's types: what it is called, the module that has it, and its type bytes.
struct KnownType {
  Bytes description;
  Bytes module;
  Bytes tags;
};

constexpr std::array<KnownType, 6> kKnownTypes{{
    {"a string", "string", Bytes("\x00", 1)},
    {"a list", "list", "\x01\x0a\x0e\x12"},
    {"a set", "set", "\x02\x0b\x14"},
    {"a sorted set", "zset", "\x03\x05\x0c\x11"},
    {"a hash", "hash", "\x04\x09\x0d\x10\x16\x17\x18\x19"},
    {"a stream", "stream", "\x0f\x13\x15"},
}};

const KnownType* known_type(uint8_t tag) {
  const auto* found = std::ranges::find_if(kKnownTypes, [tag](const KnownType& type) {
    return type.tags.find(static_cast<char>(tag)) != Bytes::npos;
  });
  return found != kKnownTypes.end() ? found : nullptr;
}

// A module id is nine of these, six bits each, and a version of ten bits.
constexpr Bytes kIdAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr int kVersionBits = 10;

constexpr uint64_t kGenericId = [] {
  uint64_t id = 0;
  for (const char letter : Bytes("keel-type")) id = id << 6 | kIdAlphabet.find(letter);
  return id << kVersionBits | 1;
}();

enum FieldKind : uint8_t { kNoMoreFields = 0, kLengthField = 2, kStringField = 5 };

struct GenericWriter : keel_record_writer {
  explicit GenericWriter(FieldWriter& to)
      : keel_record_writer{put_length, put_string, put_string}, out(to) {}

  static void put_length(keel_record_writer* self, uint64_t value) noexcept {
    FieldWriter& out = static_cast<GenericWriter*>(self)->out;
    out.put_length(kLengthField);
    out.put_length(value);
  }

  static void put_string(keel_record_writer* self, keel_bytes bytes) noexcept {
    FieldWriter& out = static_cast<GenericWriter*>(self)->out;
    out.put_length(kStringField);
    out.put_string(from_abi(bytes));
  }

  FieldWriter& out;
};

struct GenericReader : keel_record_reader {
  explicit GenericReader(FieldReader& from)
      : keel_record_reader{take_length, take_string, take_raw, left}, in(from) {}

  bool take_kind(FieldKind wanted) {
    uint64_t kind = 0;
    return in.take_length(kind) && kind == wanted;
  }

  static bool take_length(keel_record_reader* base, uint64_t* value) noexcept {
    auto& self = *static_cast<GenericReader*>(base);
    return self.take_kind(kLengthField) && self.in.take_length(*value);
  }

  static bool take_string(keel_record_reader* base, keel_bytes* bytes) noexcept {
    auto& self = *static_cast<GenericReader*>(base);
    return self.take_kind(kStringField) && self.in.string(&self.in, bytes);
  }

  static bool take_raw(keel_record_reader* base, size_t size, keel_bytes* bytes) noexcept {
    return take_string(base, bytes) && bytes->size == size;
  }

  static uint64_t left(const keel_record_reader* base) noexcept {
    return static_cast<const GenericReader*>(base)->in.rest().size();
  }

  FieldReader& in;
};

Result<> run_load(const keel_codec& codec, Key& key, uint32_t tag, int64_t deadline,
                  keel_record_reader& in) {
  keel_error error;
  error.message[0] = '\0';
  if (codec.load(key.abi(), tag, deadline, &in, &error)) return {};
  if (key) key.remove();
  return fail("is damaged: {}", from_abi(false, error).error().message);
}

}  // namespace

int version_for(uint8_t tag) {
  constexpr uint8_t kFirstOfVersion11 = 20;
  constexpr uint8_t kFirstOfVersion12 = 22;
  return tag >= kFirstOfVersion12 ? 12 : tag >= kFirstOfVersion11 ? 11 : kBaseVersion;
}

Codecs::Codecs() {
  while (const auto* codec = find_table<keel_codec>(KEEL_CODEC, codecs_.size())) {
    codecs_.push_back(codec);
    for (const uint8_t tag : std::span(codec->tags, codec->tag_count)) by_tag_[tag] = codec;
  }
}

Result<uint8_t> Codecs::tag_for(const Key& key) const {
  const keel_codec* codec = KEEL_TRY(codec_of(key));
  return codec->tag_count > 0 ? codec->tag_for(key.abi()) : kGenericTag;
}

Result<> Codecs::write_body(const Key& key, FieldWriter& out) const {
  const keel_codec* codec = KEEL_TRY(codec_of(key));
  if (codec->tag_count > 0) {
    codec->save(key.abi(), &out);
    return {};
  }
  out.put_length(kGenericId);
  GenericWriter generic(out);
  RecordWriter(&generic).string(codec->type->name);
  RecordWriter(&generic).length(codec->type->layout);
  codec->save(key.abi(), &generic);
  out.put_length(kNoMoreFields);
  return {};
}

Result<> Codecs::read_body(uint8_t tag, Key& key, int64_t deadline, FieldReader& in) const {
  if (const keel_codec* codec = by_tag_[tag]) return run_load(*codec, key, tag, deadline, in);
  if (tag == kGenericTag || tag == kEarlyModuleTag) return read_generic(key, deadline, in);
  const KnownType* type = known_type(tag);
  if (type == nullptr) return fail("has the unknown record type {}", tag);
  return fail("is {}, but module '{}' is not loaded; add it under 'modules'", type->description,
              type->module);
}

bool Codecs::is_known(uint8_t tag) {
  return tag == kGenericTag || tag == kEarlyModuleTag || known_type(tag) != nullptr;
}

Result<const keel_codec*> Codecs::codec_of(const Key& key) const {
  const auto found = std::ranges::find(codecs_, key.type(), &keel_codec::type);
  if (found == codecs_.end()) {
    return fail("values of type '{}' cannot be saved: it has no codec", key.type()->name);
  }
  return *found;
}

Result<> Codecs::read_generic(Key& key, int64_t deadline, FieldReader& in) const {
  uint64_t id = 0;
  if (!in.take_length(id)) return fail("is cut short");
  if (id != kGenericId) {
    return fail("is of the type '{}' of a Redis module, which Keel cannot load",
                redis_module_name(id));
  }
  GenericReader generic(in);
  keel_bytes name{};
  uint64_t layout = 0;
  if (!generic.string(&generic, &name) || !generic.length(&generic, &layout)) {
    return fail("is cut short");
  }
  const auto found = std::ranges::find(
      codecs_, from_abi(name), [](const keel_codec* codec) { return Bytes(codec->type->name); });
  if (found == codecs_.end() || (*found)->tag_count > 0) {
    return fail("is of the type {}, which no loaded module has", quote(from_abi(name)));
  }
  if (layout > (*found)->type->layout) {
    return fail("has layout {} of the type {}, which needs a newer module", layout,
                quote(from_abi(name)));
  }
  KEEL_TRY(run_load(**found, key, layout, deadline, generic));
  if (generic.take_kind(kNoMoreFields)) return {};
  if (key) key.remove();
  return fail("has more fields than its type reads");
}

std::string redis_module_name(uint64_t id) {
  std::string name;
  for (int shift = 58; shift >= kVersionBits; shift -= 6) name += kIdAlphabet[id >> shift & 0x3f];
  return name;
}

}  // namespace keel::rdb
