#include "keel/codec.hpp"

#include <algorithm>

namespace keel {
namespace {

// A listpack is its size in 4 bytes, its count in 2, the run, and an end mark. A ziplist has the
// offset of its last entry, in 4 bytes, between the first two.
constexpr size_t kListpackHeader = 6;
constexpr size_t kZiplistHeader = 10;
constexpr char kEndMark = '\xff';
constexpr uint16_t kUncounted = UINT16_MAX;

Failure cut_short() { return fail("the record is cut short or damaged"); }

// What lies between the header and the end mark, if the size is as stated.
std::optional<Bytes> body_of(Bytes container, size_t header) {
  if (container.size() <= header || load<uint32_t>(container.data()) != container.size() ||
      container.back() != kEndMark) {
    return std::nullopt;
  }
  return container.substr(header, container.size() - header - 1);
}

bool has_count(Bytes container, size_t header, size_t count) {
  const auto stated = load<uint16_t>(container.data() + header - sizeof(uint16_t));
  return stated == kUncounted || stated == count;
}

void append(std::string& run, const packed::Element& element) {
  const size_t start = run.size();
  run.resize(start + element.encoded_size());
  element.write(run.data() + start);
}

// Decodes the entries of a ziplist. Each has the size of the one before it, then a byte that gives
// its kind, then its content.
class ZiplistReader {
 public:
  explicit ZiplistReader(Bytes body) : rest_(body) {}

  bool is_done() const { return rest_.empty(); }

  std::optional<packed::Element> next() {
    constexpr uint64_t kLongPrevious = 0xfe;
    const size_t before = rest_.size();
    uint64_t previous = little_endian(1);
    if (previous > kLongPrevious) return std::nullopt;
    if (previous == kLongPrevious) previous = little_endian(4);
    const packed::Element element = content(little_endian(1));
    if (is_damaged_ || previous != std::exchange(previous_size_, before - rest_.size())) {
      return std::nullopt;
    }
    return element;
  }

 private:
  packed::Element content(uint64_t kind) {
    switch (kind >> 6) {
      case 0:
        return packed::Element(take(kind));
      case 1:
        return packed::Element(take((kind & 0x3f) << 8 | little_endian(1)));
      case 2:
        return packed::Element(take(__builtin_bswap32(little_endian(4))));
      default:
        return packed::Element(integer(kind));
    }
  }

  int64_t integer(uint64_t kind) {
    switch (kind) {
      case 0xfe:
        return signed_integer(1);
      case 0xc0:
        return signed_integer(2);
      case 0xf0:
        return signed_integer(3);
      case 0xd0:
        return signed_integer(4);
      case 0xe0:
        return signed_integer(8);
      default:
        is_damaged_ = is_damaged_ || kind < 0xf1 || kind > 0xfd;
        return static_cast<int64_t>(kind) - 0xf1;
    }
  }

  Bytes take(size_t size) {
    is_damaged_ = is_damaged_ || size > rest_.size();
    const Bytes taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  uint64_t little_endian(size_t size) {
    uint64_t value = 0;
    put(reinterpret_cast<char*>(&value), take(size));
    return value;
  }

  int64_t signed_integer(size_t size) {
    const size_t unused_bits = 64 - 8 * size;
    return static_cast<int64_t>(little_endian(size) << unused_bits) >> unused_bits;
  }

  Bytes rest_;
  size_t previous_size_ = 0;
  bool is_damaged_ = false;
};

}  // namespace

void RecordWriter::listpack(packed::Run run, size_t count) const {
  std::string bytes(kListpackHeader + run.bytes().size() + 1, kEndMark);
  store(bytes.data(), static_cast<uint32_t>(bytes.size()));
  store(bytes.data() + sizeof(uint32_t),
        static_cast<uint16_t>(std::min<size_t>(count, kUncounted)));
  put(bytes.data() + kListpackHeader, run.bytes());
  string(bytes);
}

Result<uint64_t> RecordReader::length() const {
  uint64_t length = 0;
  if (!reader_->length(reader_, &length)) return cut_short();
  return length;
}

Result<size_t> RecordReader::count() const {
  const uint64_t count = KEEL_TRY(length());
  if (count > remaining()) return fail("a count of {} is more than the data that is left", count);
  return count;
}

Result<Bytes> RecordReader::string() const {
  keel_bytes bytes{};
  if (!reader_->string(reader_, &bytes)) return cut_short();
  return from_abi(bytes);
}

Result<Bytes> RecordReader::raw(size_t size) const {
  keel_bytes bytes{};
  if (!reader_->raw(reader_, size, &bytes)) return cut_short();
  return from_abi(bytes);
}

Result<PackedElements> RecordReader::listpack() {
  const Bytes container = KEEL_TRY(string());
  const std::optional<Bytes> body = body_of(container, kListpackHeader);
  const std::optional<size_t> count = body ? packed::validate(*body) : std::nullopt;
  if (!count || !has_count(container, kListpackHeader, *count)) {
    return fail("a listpack is damaged");
  }
  const packed::Run run(*body);
  if (packed::is_canonical(run)) return PackedElements{run, *count};

  converted_.clear();
  Digits scratch;
  for (const packed::Element element : run) {
    append(converted_, packed::Element(element.text(scratch)));
  }
  return PackedElements{packed::Run(converted_), *count};
}

Result<PackedElements> RecordReader::ziplist() {
  constexpr Bytes kDamaged = "a ziplist is damaged";
  const Bytes container = KEEL_TRY(string());
  const std::optional<Bytes> body = body_of(container, kZiplistHeader);
  if (!body) return fail(kDamaged);
  converted_.clear();
  size_t count = 0;
  for (ZiplistReader entries(*body); !entries.is_done(); ++count) {
    const std::optional<packed::Element> element = entries.next();
    if (!element) return fail(kDamaged);
    append(converted_, *element);
  }
  if (!has_count(container, kZiplistHeader, count)) return fail(kDamaged);
  return PackedElements{packed::Run(converted_), count};
}

}  // namespace keel
