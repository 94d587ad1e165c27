// Where this server's data stands in a stream of writes, and the latest bytes of that stream: the
// one buffer that is both the backlog and the output of every replica.
//
// An id and an offset name one state of the data. A primary's stream is its effects; a replica's is
// its primary's, byte for byte. A server that starts to write a stream which it used to follow
// takes a new id, and remembers up to where the old one is still true.
//
// Until someone needs it, no history is kept, and the id means nothing to anyone.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "byte_queue.hpp"
#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::replication {

inline constexpr size_t kIdSize = 40;

bool is_id(Bytes text);
std::optional<int64_t> parse_offset(Bytes text);

struct Place {
  std::string id;
  int64_t offset = 0;
  int db = 0;  // that the stream has selected there
};

// As a snapshot holds them.
using Properties = std::vector<std::pair<std::string, std::string>>;

// Nothing unless they give a whole and valid place.
std::optional<Place> place_in(const Properties& properties);

// Fails if the stream that follows such a snapshot would write to a database that is not there.
Result<> check_stream_database(const Properties& properties);

class History {
 public:
  void describe(Manifest& manifest) { manifest.add(effects_); }

  bool is_kept() const { return is_kept_; }
  bool is_leading() const { return is_leading_; }
  const std::string& id() const { return id_; }
  int64_t offset() const { return bytes_.end(); }
  int db() const { return db_; }
  const ByteQueue& bytes() const { return bytes_; }

  // Whether it has all that follows this place.
  bool continues(Bytes id, int64_t offset) const;

  // These two drop the bytes, so nobody may be reading them.
  void start_at(Place place);
  void forget();

  // Starts to keep a history, if it does not yet.
  void keep();

  // Goes on under another id: a primary's, or else a new one.
  void branch(std::string id = new_id());

  // Says whether the stream is this server's effects, or comes through `pass_on`.
  void set_leading(bool is_leading);
  void pass_on(Bytes bytes, int db) {
    bytes_.append(bytes);
    db_ = db;
  }

  // Adds a command that is no effect, such as a heartbeat. Only while leading.
  void interject(Bytes command);

  // An offset by which a replica has all the client's writes.
  int64_t offset_after(const keel_client* client) const;

  // For a snapshot that starts now; none if no history is kept.
  Properties mark() const;

  void drop_before(int64_t offset) { bytes_.drop_before(offset); }
  void write_info(Fields fields, size_t backlog_size) const;

 private:
  // Past `position` in the stream of effects, and up to the next anchor, both streams run alike.
  struct Anchor {
    uint64_t position;
    int64_t offset;

    int64_t offset_at(uint64_t later) const {
      return offset + static_cast<int64_t>(later - position);
    }
  };

  static std::string new_id();
  void receive(Bytes unit);
  void refresh();
  void set_anchor();

  bool is_kept_ = false;
  bool is_leading_ = true;
  std::string id_;
  std::string previous_id_;  // empty if there is none
  int64_t previous_end_ = 0;
  int db_ = 0;  // only while following
  ByteQueue bytes_;
  std::deque<Anchor> anchors_;  // the latest few
  EffectSubscriber effects_{
      {.leaves_out = KEEL_EFFECT_LOCAL, .receive = [this](Bytes unit) { receive(unit); }}};
};

}  // namespace keel::replication
