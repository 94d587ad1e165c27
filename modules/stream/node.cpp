#include "node.hpp"

namespace keel::stream {
namespace {

using packed::Element;

// The elements of an entry, apart from its length.
size_t entry_length(size_t fields, bool shares_fields) {
  return shares_fields ? 3 + fields : 4 + 2 * fields;
}

char* put_number(char* out, uint64_t number) {
  return Element(static_cast<int64_t>(number)).write(out);
}

uint64_t number_at(packed::Iterator position) {
  return static_cast<uint64_t>((*position).integer());
}

// Adds what `write` writes: no more than these words and five numbers.
void extend(Text& bytes, Args words, auto write) {
  size_t room = (words.size() + 5) * packed::kElementOverhead;
  for (const Bytes word : words) room += word.size();
  const size_t size = bytes.size();
  bytes.resize(size + room);
  const char* const end = write(bytes.data() + size);
  bytes.resize(end - bytes.data());
}

// Reads a run from outside. The first mismatch sticks, and every number after it is 0.
class Inspector {
 public:
  explicit Inspector(packed::Run run) : at_(run.begin()), end_(run.end()) {}

  bool is_sound() const { return is_sound_; }
  bool more() const { return at_ != end_; }
  const char* address() const { return at_.address(); }

  void require(bool condition) {
    if (!condition) is_sound_ = false, at_ = end_;
  }

  uint64_t number() {
    require(more() && (*at_).is_integer());
    return is_sound_ ? number_at(at_++) : 0;
  }

  // Reads a number of fields, and passes over `width` elements for each.
  uint64_t fields(size_t width) {
    const uint64_t count = number();
    require(count > 0);
    for (size_t i = 0; i < width; ++i) skip(count);
    return count;
  }

  void skip(uint64_t count) {
    for (; count > 0 && more(); --count) ++at_;
    require(count == 0);
  }

 private:
  packed::Iterator at_;
  packed::Iterator end_;
  bool is_sound_ = true;
};

}  // namespace

const char* Entry::end() const {
  const size_t words = shares_fields() ? field_count_ : 2 * field_count_;
  const char* at = words_.address();
  for (size_t i = 0; i <= words; ++i) at = packed::next(at);
  return at;
}

Node::Node(Id id, Args words, size_t expected_size) : base_(id) {
  bytes_.reserve(expected_size);
  extend(bytes_, words, [&](char* out) {
    out = put_number(out, words.size() / 2);
    for (size_t i = 0; i < words.size(); i += 2) out = Element(words[i]).write(out);
    return put_number(out, 0);
  });
  first_ = bytes_.size();
  append(id, words);
  // A long entry may have doubled the room.
  if (bytes_.capacity() > 2 * expected_size) seal();
}

std::optional<Node> Node::parse(Id base, packed::Run run) {
  if (run.bytes().size() > UINT32_MAX) return std::nullopt;
  Node node(base, run.bytes());
  Inspector input(node.run());
  const uint64_t shared_fields = input.fields(1);
  input.require(input.number() == 0);
  node.first_ = input.address() - node.bytes_.data();

  Id latest = kLowestId;
  while (input.more()) {
    const auto flags = static_cast<uint8_t>(*input.address());
    input.require(flags <= (Entry::kRemoved | Entry::kSharesFields));
    input.skip(1);
    const Id id{base.time + input.number(), base.sequence + input.number()};
    input.require(id > latest && id >= base);

    const bool shares_fields = (flags & Entry::kSharesFields) != 0;
    if (shares_fields) input.skip(shared_fields);
    const uint64_t fields = shares_fields ? shared_fields : input.fields(2);
    input.require(input.number() == entry_length(fields, shares_fields));

    const bool is_removed = (flags & Entry::kRemoved) != 0;
    ++(is_removed ? node.removed_ : node.size_);
    if (!is_removed) latest = id;
  }
  if (!input.is_sound()) return std::nullopt;
  node.skip_removed();
  return node;
}

size_t Node::record_size() const {
  return packed::kListpackOverhead + Element(int64_t{size_}).encoded_size() +
         Element(int64_t{removed_}).encoded_size() + bytes_.size();
}

void Node::append(Id id, Args words) {
  const bool shares_fields = has_fields_of(words);
  const size_t fields = words.size() / 2;
  extend(bytes_, words, [&](char* out) {
    out = put_number(out, shares_fields ? Entry::kSharesFields : 0);
    out = put_number(out, id.time - base_.time);
    out = put_number(out, id.sequence - base_.sequence);
    if (!shares_fields) out = put_number(out, fields);
    for (size_t i = 0; i < words.size(); i += 2) {
      if (!shares_fields) out = Element(words[i]).write(out);
      out = Element(words[i + 1]).write(out);
    }
    return put_number(out, entry_length(fields, shares_fields));
  });
  ++size_;
}

void Node::remove(const Entry& entry) {
  bytes_[entry.start_ - bytes_.data()] |= Entry::kRemoved;
  --size_;
  ++removed_;
  skip_removed();
}

bool Node::has_fields_of(Args words) const {
  packed::Iterator position = run().begin();
  if (number_at(position) != words.size() / 2) return false;
  for (size_t i = 0; i < words.size(); i += 2) {
    if (*++position != Element(words[i])) return false;
  }
  return true;
}

Entry Node::entry_at(const char* start) const {
  Entry entry;
  entry.start_ = start;
  entry.words_ = packed::Iterator(packed::next(start));
  entry.id_.time = base_.time + number_at(entry.words_++);
  entry.id_.sequence = base_.sequence + number_at(entry.words_++);
  entry.shared_fields_ = run().begin();
  entry.field_count_ = number_at(entry.shares_fields() ? entry.shared_fields_++ : entry.words_++);
  return entry;
}

Entry Node::entry_ending_at(const char* end) const {
  packed::Iterator position(packed::previous(end));
  for (uint64_t length = number_at(position); length > 0; --length) --position;
  return entry_at(position.address());
}

void Node::skip_removed() {
  walk(Direction::kForward, [this](const Entry& first) {
    first_ = first.start_ - bytes_.data();
    return false;
  });
}

}  // namespace keel::stream
