#include "primary_link.hpp"

#include "keel/log.hpp"
#include "keel/rdb/loading.hpp"

namespace keel::replication {
namespace {

constexpr int64_t kRetryMilliseconds = 1000;

// A full sync costs the primary dear, so after one in vain the wait is long, and doubles so often.
constexpr int64_t kFirstSetbackMilliseconds = 5000;
constexpr int kMostDoublings = 6;
constexpr int kPromptDownloads = 3;
constexpr int64_t kLongestSetbackMilliseconds = kFirstSetbackMilliseconds << kMostDoublings;

int64_t seconds_since(int64_t time) { return (uptime() - time) / 1000; }

// Whatever its modules, a primary sends DEL for a key that expires, and MULTI around a command that
// has several effects.
void warn_of_missing_commands() {
  for (const auto& [command, module] : {std::pair("del", "keys"), {"multi", "transactions"}}) {
    if (api.commands->named(api.host, to_abi(Bytes(command))) != nullptr) continue;
    log::warning("A replica needs module '{}': without it, replication stops at the first '{}'",
                 module, command);
  }
}

}  // namespace

PrimaryLink::PrimaryLink(Context& context, Replicas& replicas, std::function<void()> changed)
    : context_(context),
      replicas_(replicas),
      changed_(std::move(changed)),
      handshake_(context, {.accepted = [this] { accepted(); },
                           .done = [this](auto outcome) { handshake_ended(std::move(outcome)); }}),
      installer_(context.settings),
      stream_(context, [this](PrimaryStream::Ending ending, std::string reason) {
        stream_ended(ending, std::move(reason));
      }) {}

void PrimaryLink::describe(Manifest& manifest) {
  installer_.describe(manifest);
  stream_.describe(manifest);
}

void PrimaryLink::start(Address primary, HandoverCallback handed_over) {
  stop();
  warn_of_missing_commands();
  primary_ = std::move(primary);
  handed_over_ = std::move(handed_over);
  is_offset_foreign_ = context_.history.is_kept();
  next_attempt_.start(0);
}

void PrimaryLink::stop() {
  next_attempt_.cancel();
  next_join_.cancel();
  handshake_.cancel();
  stream_.stop();
  outcome_.reset();
  primary_.reset();
  lost_at_.reset();
  handed_over_ = nullptr;
  has_given_up_ = false;
  problem_.clear();
  setbacks_ = failed_downloads_ = 0;
}

std::string PrimaryLink::voucher() const {
  return primary_ && !is_offset_foreign_ ? fmt::format("{} {}", primary_->host, primary_->port)
                                         : "";
}

void PrimaryLink::resume(Bytes voucher) { is_offset_foreign_ = voucher != this->voucher(); }

Bytes PrimaryLink::state() const {
  constexpr std::array<Bytes, 4> kByPhase{"connect", "connecting", "handshake", "sync"};
  if (is_up()) return "connected";
  return outcome_ ? "sync" : kByPhase.at(static_cast<size_t>(handshake_.phase()));
}

void PrimaryLink::write_info(Fields fields) const {
  if (!primary_) return;
  const bool is_syncing = state() == "sync";
  const int64_t offset = vouched_offset();
  fields.set("master_host", primary_->host);
  fields.set("master_port", primary_->port);
  fields.set("master_link_status", is_up() ? "up" : "down");
  fields.set("master_last_io_seconds_ago", is_up() ? seconds_since(stream_.heard_at()) : -1);
  fields.set("master_sync_in_progress", is_syncing);
  fields.set("slave_read_repl_offset", is_up() ? stream_.read_offset() : offset);
  fields.set("slave_repl_offset", offset);
  if (const auto& download = outcome_ ? outcome_->snapshot : handshake_.download()) {
    fields.set("master_sync_total_bytes", download->size());
    fields.set("master_sync_read_bytes", download->received());
    fields.set("master_sync_left_bytes", download->size() - download->received());
    fields.set("master_sync_last_io_seconds_ago", seconds_since(handshake_.heard_at()));
  }
  if (is_up()) return;
  fields.set("master_link_down_since_seconds", lost_at_ ? seconds_since(*lost_at_) : -1);
  if (!problem_.empty()) fields.set("master_link_down_reason", problem_);
}

// The history turns to following only now, since the transaction that changed the role may have
// written too.
void PrimaryLink::connect() {
  if (!primary_) return;
  context_.history.set_leading(false);
  if (problem_.empty()) log::notice("Connecting to MASTER {}:{}", primary_->host, primary_->port);
  has_cost_full_sync_ = false;
  handshake_.start(*primary_, is_handing_over());
}

void PrimaryLink::accepted() {
  has_cost_full_sync_ = handshake_.phase() == Handshake::Phase::kDownloading;
  if (!is_handing_over()) return;
  std::exchange(handed_over_, nullptr)({});
  changed_();
}

void PrimaryLink::handshake_ended(Result<Handshake::Outcome> outcome) {
  if (outcome) {
    failed_downloads_ = 0;
    outcome_ = std::move(*outcome);
    next_join_.start(0);
    return;
  }
  // A link that is cut once is made again soon; a disk that stays full must not be tried every
  // second.
  failed_downloads_ += has_cost_full_sync_ ? 1 : 0;
  const bool is_setback = has_cost_full_sync_ && failed_downloads_ > kPromptDownloads;
  retry(outcome.error().message, is_setback ? next_setback_delay() : kRetryMilliseconds);
  if (is_handing_over()) std::exchange(handed_over_, nullptr)(Failure(outcome.error()));
}

void PrimaryLink::join() {
  if (!outcome_) return;
  Handshake::Outcome& outcome = *outcome_;
  if (!outcome.snapshot) {
    log::notice("Successful partial resynchronization with master.");
    if (outcome.place.id != context_.history.id()) {
      context_.history.branch(outcome.place.id);
      replicas_.drop_all();
    }
  } else if (server_is(KEEL_STATE_WRITES_PAUSED)) {
    next_join_.start(kRetryMilliseconds / 10);
    return;
  } else if (const Result<> loaded = load(outcome); !loaded) {
    outcome_.reset();
    retry("the primary's snapshot cannot be loaded: " + loaded.error().message,
          next_setback_delay());
    return;
  }
  stream_.start(std::move(outcome.connection), outcome.unread);
  outcome_.reset();
  problem_.clear();
  is_offset_foreign_ = false;
  joined_at_ = uptime();
  changed_();
}

Result<> PrimaryLink::load(Handshake::Outcome& outcome) {
  if (!outcome.snapshot) return {};
  MappedFile snapshot = KEEL_TRY(MappedFile::of(outcome.snapshot->file(), "the scratch file"));
  KEEL_TRY(check_stream_database(rdb::leading_properties(snapshot.bytes())));
  KEEL_TRY(installer_.check(snapshot, outcome.connection));
  drop_history();
  const Properties properties = KEEL_TRY(installer_.install(snapshot, outcome.connection));
  if (const std::optional<Place> place = place_in(properties)) outcome.place.db = place->db;
  context_.history.start_at(outcome.place);
  log::notice("MASTER <-> REPLICA sync: Finished with success");
  return {};
}

void PrimaryLink::stream_ended(PrimaryStream::Ending ending, std::string reason) {
  using Ending = PrimaryStream::Ending;
  lost_at_ = uptime();
  const int64_t lifetime = uptime() - joined_at_;
  if (lifetime > kLongestSetbackMilliseconds) setbacks_ = 0;
  if (ending == Ending::kLost) {
    // At once, unless the link breaks as fast as it is made.
    retry(std::move(reason), std::max<int64_t>(0, kRetryMilliseconds / 10 - lifetime));
  } else if (ending == Ending::kDiverged) {
    log::warning("== CRITICAL == The data differs from the primary's, so a full sync follows");
    drop_history();
    retry(reason + "; a full sync follows", next_setback_delay());
  } else {
    has_given_up_ = true;
    problem_ = std::move(reason);
    log::warning("== CRITICAL == Replication has stopped until the next REPLICAOF or restart: {}",
                 problem_);
  }
  changed_();
}

// A problem that lasts is logged once.
void PrimaryLink::retry(std::string problem, int64_t delay) {
  if (problem != problem_) log::warning("The link to the primary is down: {}", problem);
  problem_ = std::move(problem);
  next_attempt_.start(delay);
}

int64_t PrimaryLink::next_setback_delay() {
  setbacks_ = std::min(setbacks_, kMostDoublings);
  return kFirstSetbackMilliseconds << setbacks_++;
}

void PrimaryLink::drop_history() {
  replicas_.drop_all();
  context_.history.forget();
  is_offset_foreign_ = true;
}

}  // namespace keel::replication
