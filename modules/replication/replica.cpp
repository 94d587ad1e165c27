#include "replica.hpp"

#include "keel/log.hpp"

namespace keel::replication {

Replica::Replica(Context& context, keel_client* client, Introduction introduction,
                 std::function<void()> progressed)
    : context_(context),
      client_(client),
      introduction_(std::move(introduction)),
      progressed_(std::move(progressed)),
      source_{.size = sizeof source_,
              .context = this,
              .gather =
                  [](void* self, keel_bytes* parts, size_t room) noexcept {
                    return static_cast<Replica*>(self)->gather({parts, room});
                  },
              .sent = [](void* self,
                         size_t count) noexcept { static_cast<Replica*>(self)->note_sent(count); },
              .owed = [](void* self) noexcept { return static_cast<Replica*>(self)->owed(); }} {
  api.clients->set_class(client, KEEL_CLIENT_FOLLOWER);
  context.peers->set_source(client, &source_);
  if (*context.settings.allows_delay) context.peers->allow_delay(client);
}

std::string Replica::name() const { return fmt::format("{}:{}", address().host, address().port); }

void Replica::continue_from(int64_t offset) {
  send(introduction_.takes_new_id ? fmt::format("+CONTINUE {}\r\n", context_.history.id())
                                  : "+CONTINUE\r\n");
  next_offset_ = offset;
  enter(Phase::kStreaming);
}

void Replica::receive(const Transfer& transfer) {
  transfer_ = &transfer;
  next_offset_ = transfer.history_offset();
  if (acknowledges()) {
    send(fmt::format("+FULLRESYNC {} {}\r\n", context_.history.id(), next_offset_));
  }
  enter(Phase::kReceiving);
}

Transfer::Terms Replica::terms() const {
  return {.is_diskless = *context_.settings.is_diskless && introduction_.takes_marked_snapshot,
          .has_keys = introduction_.wants_keys};
}

void Replica::advance() {
  if (!transfer_->is_complete() || transfer_offset_ < transfer_->bytes().end()) {
    context_.peers->offer_output(client_);
    return;
  }
  const bool is_marked = std::exchange(transfer_, nullptr)->terms().is_diskless;
  enter(is_marked || !introduction_.wants_stream ? Phase::kLoading : Phase::kStreaming);
  log::notice("Synchronization with replica {} succeeded", name());
  if (!introduction_.wants_stream) api.clients->close(client_, true);
}

void Replica::acknowledge(int64_t offset, int64_t durable) {
  // The answer to a snapshot may come before it has been noticed that all of that is sent.
  if (phase_ == Phase::kReceiving) advance();
  if (!is_online() || !introduction_.wants_stream) return;
  if (phase_ == Phase::kLoading) enter(Phase::kStreaming);
  acknowledged_ = std::max(acknowledged_, offset);
  durable_ = std::max(durable_, durable);
  acknowledged_at_ = uptime();
}

Result<> Replica::keep_alive() {
  const int64_t earliest = uptime() - context_.settings.timeout_milliseconds();
  if (is_online()) {
    const int64_t heard_at = std::max(phase_began_, context_.peers->heard_at(client_));
    if (acknowledges() && heard_at < earliest) return fail("timedout replica (streaming sync)");
    return {};
  }
  if (transfer_ == nullptr || !transfer_->has_begun()) send("\n");
  // It is not to blame for the time in which there is nothing to send.
  if (transfer_ == nullptr || transfer_offset_ == transfer_->bytes().end()) {
    progressed_at_ = uptime();
  }
  if (progressed_at_ < earliest) return fail("timedout replica (full sync)");
  return {};
}

std::string Replica::describe() const {
  const bool is_saved = transfer_ != nullptr && !transfer_->is_saving();
  const Bytes state = is_saved ? "send_bulk" : "wait_bgsave";
  return fmt::format("ip={},port={},state={},offset={},lag={}", address().host, address().port,
                     is_online() ? "online" : state, std::max<int64_t>(acknowledged_, 0),
                     is_online() ? lag_seconds() : 0);
}

void Replica::enter(Phase phase) {
  phase_ = phase;
  phase_began_ = progressed_at_ = acknowledged_at_ = uptime();
  context_.peers->offer_output(client_);
}

size_t Replica::gather(std::span<keel_bytes> parts) const {
  if (phase_ == Phase::kStreaming) return context_.history.bytes().gather(next_offset_, parts);
  return transfer_ != nullptr ? transfer_->bytes().gather(transfer_offset_, parts) : 0;
}

void Replica::note_sent(size_t count) {
  context_.counts.bytes_sent += count;
  if (phase_ == Phase::kStreaming) {
    next_offset_ += static_cast<int64_t>(count);
  } else if (count > 0) {
    transfer_offset_ += static_cast<int64_t>(count);
    progressed_at_ = uptime();
    progressed_();
  }
}

// To drop it for bytes that the backlog holds in any case would free nothing.
size_t Replica::owed() const {
  const size_t backlog = *context_.settings.backlog_size;
  return unsent() > backlog && unsent() - backlog > ByteQueue::kBlockSize ? unsent() : 0;
}

}  // namespace keel::replication
