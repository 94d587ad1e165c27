#include "handshake.hpp"

#include "installer.hpp"
#include "keel/log.hpp"
#include "keel/owned_args.hpp"
#include "keel/resp.hpp"
#include "keel/text.hpp"
#include "scratch_file.hpp"

namespace keel::replication {
namespace {

constexpr size_t kBufferSize = size_t{256} * 1024;

std::string encode(const OwnedArgs& words) {
  std::string request;
  resp::append_command(request, words);
  return request;
}

// The error for an unknown command goes on to repeat the arguments, which may be a password.
Failure unexpected(Bytes request, Bytes line) {
  constexpr size_t kLongestShown = 200;
  const size_t shown = std::min(kLongestShown, line.find(", with args"));
  return fail("the primary answers {} with {}", request, quote(line.substr(0, shown)));
}

}  // namespace

void Handshake::start(const Address& primary, bool hands_over) {
  cancel();
  phase_ = Phase::kConnecting;
  transport_ = transport_for("replication");
  plan(hands_over);
  dialer_.start({primary.host, primary.port, context_.settings.timeout_milliseconds(), transport_});
}

void Handshake::cancel() {
  dialer_.cancel();
  watch_.cancel();
  phase_ = Phase::kIdle;
  steps_.clear();
  buffer_ = std::vector<char>();
  filled_ = 0;
  is_over_ = false;
  outcome_ = {};
}

// The dialer keeps its own time.
void Handshake::upkeep() {
  if (phase_ > Phase::kConnecting &&
      uptime() - heard_at_ > context_.settings.timeout_milliseconds()) {
    finish(fail("Timeout connecting to the MASTER..."));
  }
}

void Handshake::plan(bool hands_over) {
  const Settings& settings = context_.settings;
  steps_.push_back({encode({"PING"}), &Handshake::check_ping});
  if (!settings.password->empty()) {
    steps_.push_back({settings.user->empty() ? encode({"AUTH", *settings.password})
                                             : encode({"AUTH", *settings.user, *settings.password}),
                      &Handshake::check_login});
  }

  int64_t port = *settings.announced_port;
  if (port == 0 && transport_ != nullptr) port = setting_or("tls-port", 0);
  if (port == 0) port = setting_or("port", 0);
  const auto tell = [this](const OwnedArgs& words) {
    steps_.push_back({encode(words), &Handshake::check_option});
  };
  tell({"REPLCONF", "listening-port", Digits(port)});
  if (!settings.announced_host->empty()) tell({"REPLCONF", "ip-address", *settings.announced_host});
  tell({"REPLCONF", "capa", "eof", "capa", "psync2"});

  // It asks for the next byte, and Redis numbers those from 1.
  const History& history = context_.history;
  OwnedArgs sync{"PSYNC", "?", "-1"};
  if (history.is_kept()) sync = {"PSYNC", history.id(), Digits(history.offset() + 1)};
  if (hands_over) sync.add("FAILOVER");
  steps_.push_back({encode(sync), &Handshake::check_sync});
}

void Handshake::connected(Result<Connection> connection) {
  if (!connection) {
    finish(Failure(connection.error()));
    return;
  }
  outcome_.connection = std::move(*connection);
  phase_ = Phase::kTalking;
  buffer_.resize(kBufferSize);
  heard_at_ = uptime();
  proceed();
}

void Handshake::proceed() {
  const Result<> result = exchange();
  if (!result || is_over_) finish(result);
}

Result<> Handshake::exchange() {
  Connection& connection = outcome_.connection;
  do {
    if (KEEL_TRY(read()) > 0) KEEL_TRY(consume_input());
  } while (connection.has_buffered());
  if (is_over_) return {};

  bool has_output = false;
  if (!steps_.empty() && !steps_.front().request.empty()) {
    std::string& request = steps_.front().request;
    const keel_bytes part = to_abi(request);
    const std::optional<size_t> count = connection.write({&part, 1});
    if (!count) return fail("the connection broke");
    request.erase(0, *count);
    has_output = !request.empty();
  }
  return watch_.start(connection.descriptor(),
                      KEEL_READABLE | (connection.awaits_writable(has_output) ? KEEL_WRITABLE : 0));
}

Result<size_t> Handshake::read() {
  if (filled_ == buffer_.size()) return fail("the primary sends a line that does not end");
  const std::optional<size_t> count = outcome_.connection.read(std::span(buffer_).subspan(filled_));
  if (!count) return fail("the primary closed the connection");
  if (*count > 0) {
    filled_ += *count;
    heard_at_ = uptime();
  }
  return *count;
}

Result<> Handshake::consume_input() {
  Bytes input(buffer_.data(), filled_);
  while (!steps_.empty() && input.find('\n') != Bytes::npos) {
    const Bytes line = input.substr(0, input.find('\n'));
    input.remove_prefix(line.size() + 1);
    KEEL_TRY(take_line(line.ends_with('\r') ? line.substr(0, line.size() - 1) : line));
  }
  if (outcome_.snapshot && !is_over_) {
    const size_t taken = KEEL_TRY(outcome_.snapshot->take(input));
    context_.counts.bytes_received += taken;
    input.remove_prefix(taken);
    is_over_ = outcome_.snapshot->is_complete();
  }
  if (is_over_) outcome_.unread += std::exchange(input, input.substr(input.size()));
  std::memmove(buffer_.data(), input.data(), input.size());
  filled_ = input.size();
  return {};
}

// Empty lines are how a primary that prepares a snapshot shows that it is alive.
Result<> Handshake::take_line(Bytes line) {
  if (line.empty()) return {};
  const auto check = steps_.front().check;
  steps_.pop_front();
  return (this->*check)(line);
}

void Handshake::finish(const Result<>& result) {
  watch_.cancel();
  Result<Outcome> outcome = result.map([this] { return std::move(outcome_); });
  cancel();
  callbacks_.done(std::move(outcome));
}

// NOLINTBEGIN(readability-convert-member-functions-to-static): each is the `check` of a step.

// A primary whose disk fails needs its replicas all the more.
Result<> Handshake::check_ping(Bytes line) {
  for (const Bytes harmless : {"+", "-NOAUTH", "-NOPERM", "-MISCONF"}) {
    if (line.starts_with(harmless)) return {};
  }
  return unexpected("PING", line);
}

Result<> Handshake::check_login(Bytes line) {
  if (line.starts_with('+')) return {};
  return fail("Unable to AUTH to MASTER: {}", unexpected("AUTH", line).value().message);
}

// A primary that does not know an option does without it.
Result<> Handshake::check_option(Bytes line) {
  if (!line.starts_with('+')) log::verbose("{}", unexpected("REPLCONF", line).value().message);
  return {};
}

// NOLINTEND(readability-convert-member-functions-to-static)

Result<> Handshake::check_sync(Bytes line) {
  const auto words = split_words(line).value_or(std::vector<std::string>());
  const auto word = [&words](size_t index) {
    return index < words.size() ? Bytes(words[index]) : "";
  };
  const History& history = context_.history;
  if (word(0) == "+CONTINUE" && history.is_kept() && (words.size() == 1 || is_id(word(1)))) {
    outcome_.place = {words.size() > 1 ? words[1] : history.id(), history.offset()};
    is_over_ = true;
  } else if (const auto offset = parse_offset(word(2));
             word(0) == "+FULLRESYNC" && is_id(word(1)) && offset) {
    outcome_.place = {words[1], *offset};
    phase_ = Phase::kDownloading;
    steps_.push_back({"", &Handshake::check_snapshot_header});
    log::notice("Full resync from master: {}:{}", words[1], *offset);
  } else {
    return unexpected("PSYNC", line);
  }
  callbacks_.accepted();
  return {};
}

Result<> Handshake::check_snapshot_header(Bytes line) {
  const DisklessLoad choice = *context_.settings.diskless_load;
  const bool is_diskless =
      choice == DisklessLoad::kAlways || (choice == DisklessLoad::kOnEmptyServer && !holds_data());
  Result<Download> download = Download::begin(
      line, KEEL_TRY(is_diskless ? scratch_file_in_memory() : scratch_file_on_disk()));
  if (!download) return unexpected("PSYNC", line);
  outcome_.snapshot = std::move(*download);
  return {};
}

}  // namespace keel::replication
