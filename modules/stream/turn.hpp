// What one command does to a group on behalf of one consumer. Such commands depend on the clock, so
// each step is recorded as its outcome, in the forms that Redis sends to its replicas.
#pragma once

#include "keel/call.hpp"
#include "stream.hpp"

namespace keel::stream {

class Turn {
 public:
  // Adds the consumer if it is new, and marks it as seen. The stream has the group.
  Turn(const Call& call, Stream& stream, Bytes group, Bytes consumer)
      : call_(call),
        key_(stream.name()),
        group_name_(group),
        group_(*stream.group(group)),
        consumer_(group_.consumer(consumer)) {
    if (consumer_ == nullptr) {
      consumer_ = group_.add_consumer(consumer, call.now());
      is_consumer_recorded_ = false;
      stream.announce("xgroup-createconsumer");
    }
    consumer_->seen_time = call.now();
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

  ~Turn() {
    if (is_consumer_recorded_) return;
    call_.effect("XGROUP", "CREATECONSUMER", key_, group_name_, consumer_->name);
  }

  Group& group() const { return group_; }
  const Consumer& consumer() const { return *consumer_; }

  // Makes an entry pending for the consumer.
  void take(Id id, int64_t time, int64_t count) {
    consumer_->active_time = call_.now();
    deliver(id, {consumer_, time, count});
  }

  // Counts another delivery of an entry that the consumer has.
  void repeat(Id id) {
    deliver(id, {consumer_, call_.now(), incremented(group_.pending().at(id).count)});
  }

  // Forgets the delivery of an entry that the stream no longer has, if there was one.
  void drop(Id id) {
    if (!group_.acknowledge(id)) return;
    call_.record();
    call_.effect("XACK", key_, group_name_, IdText(id));
  }

  // For a move of the cursor that no `take` records.
  void record_cursor() const {
    call_.record();
    call_.effect("XGROUP", "SETID", key_, group_name_, IdText(group_.cursor.last_id), "ENTRIESREAD",
                 group_.cursor.entries_read);
  }

 private:
  // The effect also adds the consumer, and moves the cursor to where it is now.
  void deliver(Id id, const Delivery& delivery) {
    group_.assign(id, delivery);
    is_consumer_recorded_ = true;
    call_.record();
    if (!call_.is_recorded()) return;
    call_.effect("XCLAIM", key_, group_name_, consumer_->name, "0", IdText(id), "TIME",
                 delivery.time, "RETRYCOUNT", delivery.count, "FORCE", "JUSTID", "LASTID",
                 IdText(group_.cursor.last_id));
  }

  const Call& call_;
  Bytes key_;
  Bytes group_name_;
  Group& group_;
  Consumer* consumer_;
  bool is_consumer_recorded_ = true;
};

}  // namespace keel::stream
