#include "primary_stream.hpp"

#include "keel/log.hpp"
#include "keel/loop.hpp"
#include "keel/owned_args.hpp"
#include "keel/resp.hpp"
#include "keel/services/storage.h"

namespace keel::replication {
namespace {

constexpr Bytes kMulti = "*1\r\n$5\r\nmulti\r\n";
constexpr Bytes kExec = "*1\r\n$4\r\nexec\r\n";
constexpr int64_t kMillisecondsBetweenAcknowledgements = 1000;

bool is_durable(uint64_t position) {
  return find_table_if<keel_storage_service>(KEEL_STORAGE_SERVICE, [=](const auto& storage) {
           return storage.is_durable != nullptr && storage.is_durable(storage.context, position);
         }) != nullptr;
}

// An unknown command's error quotes users' data, which does not belong in the log.
std::string without_arguments(Bytes error) {
  const size_t start = error.find(", with args");
  const size_t hint = error.rfind(" (module '");
  if (start == Bytes::npos) return std::string(error);
  const bool has_hint = hint != Bytes::npos && error.ends_with("is not loaded)");
  return fmt::format("{}{}", error.substr(0, start), has_hint ? error.substr(hint) : "");
}

}  // namespace

PrimaryStream::PrimaryStream(Context& context, std::function<void(Ending, std::string)> ended)
    : context_(context),
      ended_(std::move(ended)),
      tap_{sizeof tap_, this,
           [](void* self, keel_bytes request) noexcept {
             static_cast<PrimaryStream*>(self)->ran(from_abi(request));
           }},
      // All that a primary says with REPLCONF is GETACK.
      refusals_({.stage = KEEL_STAGE_ACCESS,
                 .command = "replconf",
                 .check =
                     [this](Call& /*call*/) {
                       owes_acknowledgement_ = true;
                       return Verdict::kHandled;
                     },
                 .refused = [this](Call& call, Bytes error) -> Result<> {
                   refused(call, error);
                   return {};
                 }}),
      failures_({.finished =
                     [this](const keel_report* report) {
                       if (report->outcome == KEEL_FAILED) failed(*report);
                     }}),
      listener_({.closed = [this](keel_client* client) {
        if (client == client_) end(Ending::kLost, "Connection with master lost.");
      }}) {}

void PrimaryStream::start(Connection connection, Bytes unread) {
  client_ = context_.peers->adopt(api.host, connection.release(), to_abi(unread));
  api.clients->set_class(client_, KEEL_CLIENT_LEADER);
  api.clients->set_flags(client_, KEEL_CLIENT_REPLAYS, true);
  api.clients->select(client_, context_.history.db());
  context_.peers->set_tap(client_, &tap_);
  refusals_.arm_for(client_);
  failures_.arm_for(client_);
  durable_offset_ = -1;
  next_durable_ = current_mark();
  acknowledge();
}

void PrimaryStream::stop() {
  keel_client* const client = std::exchange(client_, nullptr);
  if (client == nullptr) return;
  context_.peers->set_tap(client, nullptr);
  refusals_.arm_for(client, false);
  failures_.arm_for(client, false);
  api.clients->close(client, false);
  transaction_ = std::string();
}

void PrimaryStream::end_turn() {
  if (!is_running()) return;
  if (durable_offset_ < context_.history.offset()) follow_disk();
  if (owes_acknowledgement_) acknowledge();
}

void PrimaryStream::upkeep() {
  if (!is_running()) return;
  if (uptime() - heard_at() > context_.settings.timeout_milliseconds()) {
    end(Ending::kLost, "MASTER timeout: no data nor PING received...");
  } else if (uptime() - acknowledged_at_ >= kMillisecondsBetweenAcknowledgements) {
    acknowledge();
  }
}

void PrimaryStream::ran(Bytes request) {
  context_.counts.bytes_received += request.size();
  if (transaction_.empty() && !is_word(request, kMulti)) {
    context_.history.pass_on(request, client_->db);
    return;
  }
  transaction_ += request;
  if (is_word(request, kExec)) {
    context_.history.pass_on(std::exchange(transaction_, {}), client_->db);
  }
}

// A command within another is refused only once part of that one has run.
void PrimaryStream::refused(const Call& call, Bytes error) {
  ++context_.counts.failed_commands;
  end(call.abi()->origin == KEEL_FROM_CLIENT ? Ending::kUnsupported : Ending::kDiverged,
      fmt::format("a command of the primary cannot run here: {}", without_arguments(error)));
}

// Only what has succeeded is sent, but for whole scripts by Redis before 7.0. And the data of a
// replica that takes writes is meant to differ.
void PrimaryStream::failed(const keel_report& report) {
  const Bytes name = report.call->command->declaration->name;
  if (report.call->origin == KEEL_FROM_PROGRAM) return;
  ++context_.counts.failed_commands;
  std::string reason =
      fmt::format("the primary's command '{}' fails here: {}", name, from_abi(report.error));
  if (name == "eval" || (!*context_.settings.is_read_only && name != "select")) {
    log::warning("== CRITICAL == {}", reason);
  } else {
    end(Ending::kDiverged, std::move(reason));
  }
}

void PrimaryStream::end(Ending ending, std::string reason) {
  stop();
  ended_(ending, std::move(reason));
}

PrimaryStream::Mark PrimaryStream::current_mark() const {
  return {context_.history.offset(), api.effects->position(api.host)};
}

// Under steady writes the disk never has the latest, so an older mark is waited for meanwhile.
void PrimaryStream::follow_disk() {
  const Mark latest = current_mark();
  const Mark reached = is_durable(latest.position) ? latest : next_durable_;
  if (!is_durable(reached.position)) return;
  next_durable_ = latest;
  if (std::exchange(durable_offset_, reached.offset) != reached.offset) {
    owes_acknowledgement_ = true;
  }
}

void PrimaryStream::acknowledge() {
  OwnedArgs words{"REPLCONF", "ACK", Digits(context_.history.offset())};
  if (durable_offset_ >= 0) {
    words.add("FACK");
    words.add(Digits(durable_offset_));
  }
  std::string request;
  resp::append_command(request, words);
  api.clients->send(client_, to_abi(request));
  owes_acknowledgement_ = false;
  acknowledged_at_ = uptime();
}

}  // namespace keel::replication
