#include "history.hpp"

#include <algorithm>

#include "keel/random.hpp"

namespace keel::replication {
namespace {

constexpr size_t kMostAnchors = 256;

constexpr const char* kIdProperty = "repl-id";
constexpr const char* kOffsetProperty = "repl-offset";
constexpr const char* kDbProperty = "repl-stream-db";

}  // namespace

bool is_id(Bytes text) {
  return text.size() == kIdSize && text.find_first_not_of("0123456789abcdef") == Bytes::npos;
}

std::optional<int64_t> parse_offset(Bytes text) {
  // Far more than any stream reaches, and far from overflowing.
  constexpr int64_t kGreatest = INT64_MAX / 2;
  const std::optional<int64_t> offset = parse_integer(text);
  return offset >= 0 && offset <= kGreatest ? offset : std::nullopt;
}

std::optional<Place> place_in(const Properties& properties) {
  const auto value_of = [&properties](Bytes name) {
    const auto found = std::ranges::find(properties, name, &Properties::value_type::first);
    return found != properties.end() ? Bytes(found->second) : Bytes();
  };
  const Bytes id = value_of(kIdProperty);
  const std::optional<int64_t> offset = parse_offset(value_of(kOffsetProperty));
  const int64_t db = parse_integer(value_of(kDbProperty)).value_or(-1);
  if (!is_id(id) || !offset || db < 0 || db >= database_count()) return std::nullopt;
  return Place{std::string(id), *offset, static_cast<int>(db)};
}

Result<> check_stream_database(const Properties& properties) {
  for (const auto& [name, value] : properties) {
    if (name == kDbProperty && parse_integer(value) >= database_count()) {
      return fail("its stream is in database {}; raise 'databases' above that", value);
    }
  }
  return {};
}

bool History::continues(Bytes id, int64_t offset) const {
  const bool is_ours =
      id == id_ || (!previous_id_.empty() && id == previous_id_ && offset <= previous_end_);
  return is_kept_ && is_ours && offset >= bytes_.begin() && offset <= bytes_.end();
}

void History::start_at(Place place) {
  id_ = std::move(place.id);
  previous_id_.clear();
  db_ = place.db;
  bytes_ = ByteQueue(place.offset);
  is_kept_ = true;
  refresh();
}

void History::forget() {
  start_at({new_id(), offset()});
  is_kept_ = false;
  refresh();
}

// Writes have gone uncounted under the old id, so it must not be given out.
void History::keep() {
  if (!is_kept_) start_at({new_id(), offset()});
}

void History::branch(std::string id) {
  previous_id_ = std::exchange(id_, std::move(id));
  previous_end_ = offset();
}

void History::set_leading(bool is_leading) {
  if (std::exchange(is_leading_, is_leading) != is_leading) refresh();
}

void History::interject(Bytes command) {
  bytes_.append(command);
  set_anchor();
}

int64_t History::offset_after(const keel_client* client) const {
  const uint64_t position = client->effect_position;
  if (position == 0 || anchors_.empty()) return 0;
  const auto next = std::ranges::lower_bound(anchors_, position, {}, &Anchor::position);
  if (next == anchors_.begin()) return next->offset;
  const int64_t offset = std::prev(next)->offset_at(position);
  return next == anchors_.end() ? offset : std::min(offset, next->offset);
}

Properties History::mark() const {
  if (!is_kept_) return {};
  return {{kDbProperty, std::to_string(is_leading_ ? api.effects->database(api.host) : db_)},
          {kIdProperty, id_},
          {kOffsetProperty, std::to_string(offset())}};
}

// Redis numbers the bytes from 1 where it speaks of one byte.
void History::write_info(Fields fields, size_t backlog_size) const {
  const bool has_previous = !previous_id_.empty();
  fields.set("master_replid", id_);
  fields.set("master_replid2", has_previous ? previous_id_ : std::string(kIdSize, '0'));
  fields.set("master_repl_offset", offset());
  fields.set("second_repl_offset", has_previous ? previous_end_ + 1 : -1);
  fields.set("repl_backlog_active", is_kept_);
  fields.set("repl_backlog_size", backlog_size);
  fields.set("repl_backlog_first_byte_offset", is_kept_ ? bytes_.begin() + 1 : 0);
  fields.set("repl_backlog_histlen", bytes_.size());
}

std::string History::new_id() { return random_hex(kIdSize); }

void History::receive(Bytes unit) {
  bytes_.append(unit);
  // Some of the unit's effects may have been left out.
  if (anchors_.back().offset_at(api.effects->position(api.host)) != offset()) set_anchor();
}

void History::refresh() {
  const bool takes_effects = is_kept_ && is_leading_;
  effects_.arm(takes_effects);
  anchors_.clear();
  if (!takes_effects) return;
  api.effects->restart(api.host);
  set_anchor();
}

void History::set_anchor() {
  const uint64_t position = api.effects->position(api.host);
  if (!anchors_.empty() && anchors_.back().position == position) anchors_.pop_back();
  if (anchors_.size() == kMostAnchors) anchors_.pop_front();
  anchors_.push_back({position, offset()});
}

}  // namespace keel::replication
