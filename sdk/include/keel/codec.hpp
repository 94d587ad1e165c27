// Makes a keel_codec (abi/codec.h) of a class:
//
//   struct CounterCodec {
//     using Type = Counter;
//     static constexpr std::array<uint8_t, 2> kTags{...};  // these two only for Redis's own types
//     static uint8_t tag_for(const Counter& counter);
//
//     static void save(const Counter& counter, RecordWriter out);
//     static Result<> load(Counter& counter, uint32_t tag, int64_t deadline, RecordReader& in);
//   };
//
//   manifest.offer(KEEL_CODEC, &kCodecOf<CounterCodec>);
#pragma once

#include <string>

#include "keel/abi/codec.h"
#include "keel/containers/packed.hpp"
#include "keel/type.hpp"

namespace keel {

class RecordWriter {
 public:
  explicit RecordWriter(keel_record_writer* writer) : writer_(writer) {}

  void length(uint64_t length) const { writer_->length(writer_, length); }
  void string(Bytes bytes) const { writer_->string(writer_, to_abi(bytes)); }
  void raw(Bytes bytes) const { writer_->raw(writer_, to_abi(bytes)); }

  // A number as its little-endian bytes: a time, a binary double, an opcode.
  template <class Number>
  void fixed(Number number) const {
    raw(Bytes(reinterpret_cast<const char*>(&number), sizeof number));
  }

  // A run of `count` elements, as a string that holds a listpack.
  void listpack(packed::Run run, size_t count) const;

 private:
  keel_record_writer* writer_;
};

// Elements that were stored as one string, checked and encoded as Element::write would.
struct PackedElements {
  packed::Run run;
  size_t count;
};

class RecordReader {
 public:
  explicit RecordReader(keel_record_reader* reader) : reader_(reader) {}

  Result<uint64_t> length() const;

  // A length that counts things which follow, and so cannot exceed what is left.
  Result<size_t> count() const;

  // Bytes stay valid until three more fields have been read.
  Result<Bytes> string() const;
  Result<Bytes> raw(size_t size) const;

  template <class Number>
  Result<Number> fixed() const {
    return load<Number>(KEEL_TRY(raw(sizeof(Number))).data());
  }

  uint64_t remaining() const { return reader_->remaining(reader_); }

  // These read a string that holds a listpack or the older ziplist. The run is valid as a string
  // is, and until the next of these calls.
  Result<PackedElements> listpack();
  Result<PackedElements> ziplist();

 private:
  keel_record_reader* reader_;
  std::string converted_;
};

namespace detail {

template <class Codec>
constexpr keel_codec describe_codec() {
  using Type = typename Codec::Type;
  keel_codec codec{};
  codec.size = sizeof codec;
  codec.type = &kTypeOf<Type>;
  if constexpr (requires { Codec::kTags; }) {
    codec.tags = Codec::kTags.data();
    codec.tag_count = Codec::kTags.size();
    codec.tag_for = [](const keel_key* key) noexcept -> uint8_t {
      return Codec::tag_for(Type(Key(*key)));
    };
  }
  codec.save = [](const keel_key* key, keel_record_writer* writer) noexcept {
    Codec::save(Type(Key(*key)), RecordWriter(writer));
  };
  codec.load = [](keel_key* key, uint32_t tag, int64_t deadline, keel_record_reader* reader,
                  keel_error* error) noexcept {
    RecordReader in(reader);
    return to_abi(Codec::load(*Borrowed<Type>(key), tag, deadline, in), error);
  };
  return codec;
}

}  // namespace detail

template <class Codec>
inline constexpr keel_codec kCodecOf = detail::describe_codec<Codec>();

}  // namespace keel
