#include "failover.hpp"

#include "keel/log.hpp"

namespace keel::replication {

void Failover::check() {
  if (state_ != State::kWaiting) return;
  const auto found = std::ranges::find_if(replicas_.all(), [this](const Replica& replica) {
    return replica.acknowledged() >= history_.offset() &&
           (!request_.target || request_.target->is(replica.address()));
  });
  if (found == replicas_.all().end()) return;
  log::notice("Failover target {} is synced, failing over.", found->name());
  hand_over(found->address());
}

void Failover::write_info(Fields fields) const {
  constexpr std::array<Bytes, 3> kNames{"no-failover", "waiting-for-sync", "failover-in-progress"};
  fields.set("master_failover_state", kNames.at(static_cast<size_t>(state_)));
}

Result<Failover::Request> Failover::parse(Call& call) {
  Request request;
  Options options = call.options_from(1);
  while (options.more()) {
    if (request.timeout == 0 && options.take("timeout", 1)) {
      request.timeout = options.integer();
      if (request.timeout <= 0) options.reject("ERR FAILOVER timeout must be greater than 0");
    } else if (!request.target && options.take("to", 2)) {
      const Bytes host = options.next();
      request.target = {std::string(host), static_cast<uint16_t>(options.integer(0, UINT16_MAX))};
    } else if (!request.is_forced && options.take("force")) {
      request.is_forced = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  if (request.timeout > INT64_MAX - call.now()) return fail("ERR timeout is out of range");
  return request;
}

Result<> Failover::failover(Call& call) {
  KEEL_TRY(role_.check_in_charge("FAILOVER"));
  if (call.size() == 2 && is_word(call[1], "abort")) {
    if (!is_running()) return fail("ERR No failover in progress.");
    abort("Failover manually aborted");
    return call.reply(kOk);
  }
  Request request = KEEL_TRY(parse(call));
  KEEL_TRY(check_possible(request));
  request_ = std::move(request);
  log::notice("FAILOVER requested by {}", from_abi(call.client()->address));
  enter(State::kWaiting);
  if (request_.timeout > 0) timeout_.start(request_.timeout);
  replicas_.ask_for_acknowledgements();
  return call.reply(kOk);
}

Result<> Failover::check_possible(const Request& request) const {
  if (is_running()) return fail("ERR FAILOVER already in progress.");
  if (role_.is_replica()) return fail("ERR FAILOVER is not valid when server is a replica.");
  if (replicas_.all().empty()) return fail("ERR FAILOVER requires connected replicas.");
  if (request.is_forced && (request.timeout == 0 || !request.target)) {
    return fail("ERR FAILOVER with force option requires both a timeout and target HOST and IP.");
  }
  if (!request.target) return {};
  const auto found = std::ranges::find_if(
      replicas_.all(),
      [&target = *request.target](const Replica& replica) { return target.is(replica.address()); });
  if (found == replicas_.all().end()) {
    return fail("ERR FAILOVER target HOST and PORT is not a replica.");
  }
  if (!found->is_online()) return fail("ERR FAILOVER target replica is not online.");
  return {};
}

void Failover::time_out() {
  if (!request_.is_forced || !request_.target) {
    abort("Replica never caught up before timeout");
    return;
  }
  log::notice("FAILOVER to {}:{} time out exceeded, failing over.", request_.target->host,
              request_.target->port);
  hand_over(*request_.target);
}

void Failover::hand_over(Address target) {
  enter(State::kHandingOver);
  role_.follow(std::move(target), [this](const Result<>& agreed) {
    if (agreed) {
      enter(State::kNone);
    } else {
      abort("Failover target rejected psync request: " + agreed.error().message);
    }
  });
}

void Failover::abort(Bytes reason) {
  log::warning("FAILOVER aborted: {}", reason);
  if (state_ == State::kHandingOver) role_.lead();
  enter(State::kNone);
}

void Failover::enter(State state) {
  state_ = state;
  timeout_.cancel();
  role_.set_locked(is_running());
  pause_.set(WritePause::kFailover, is_running());
}

void Failover::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "failover",
              .run = method<&Failover::failover>,
              .arity = -1,
              .flags = kAdmin | kNoScript | kStale,
              .usage = "[TO host port [FORCE]] [TIMEOUT milliseconds] | ABORT",
              .summary = "Swaps roles with a replica, and loses no write."},
  };
  manifest.commands(kCommands, this);
}

}  // namespace keel::replication
