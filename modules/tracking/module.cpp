// An observer, armed for each tracking client, learns what it reads. A key listener, armed while
// there is any such client, learns what changes.
#include "keel/module.hpp"

#include "broadcasts.hpp"
#include "keel/hooks.hpp"
#include "read_keys.hpp"
#include "request.hpp"

namespace keel::tracking {
namespace {

int64_t redirect_of(const Tracker* tracker) {
  return tracker != nullptr ? static_cast<int64_t>(tracker->redirect) : -1;
}

std::vector<Bytes> flags_of(const Tracker* tracker) {
  if (tracker == nullptr) return {"off"};
  std::vector<Bytes> flags{"on"};
  if (tracker->mode == Mode::kBroadcast) flags.emplace_back("bcast");
  if (tracker->mode == Mode::kOptIn) flags.emplace_back("optin");
  if (tracker->mode == Mode::kOptOut) flags.emplace_back("optout");
  if (tracker->has_opted) {
    flags.emplace_back(tracker->mode == Mode::kOptIn ? "caching-yes" : "caching-no");
  }
  if (tracker->skips_own_writes) flags.emplace_back("noloop");
  if (tracker->has_lost_redirect) flags.emplace_back("broken_redirect");
  return flags;
}

Result<> get_redirect(Call& call) { return call.reply(redirect_of(Slot::find(call.client()))); }

Result<> tracking_info(Call& call) {
  const Tracker* tracker = Slot::find(call.client());
  const Reply out = call.out();
  out.map(3);
  out.add("flags");
  out.all(flags_of(tracker), KEEL_SET);
  out.field("redirect", redirect_of(tracker));
  out.add("prefixes");
  tracker != nullptr ? out.all(tracker->prefixes) : out.array(0);
  return {};
}

Result<> caching(Call& call) {
  Tracker* tracker = Slot::find(call.client());
  if (tracker == nullptr) {
    return fail(
        "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or "
        "OPTOUT mode enabled");
  }
  const bool opts_in = is_word(call[2], "yes");
  if (!opts_in && !is_word(call[2], "no")) return fail(kSyntaxError);
  if (tracker->mode != (opts_in ? Mode::kOptIn : Mode::kOptOut)) {
    return fail("ERR CLIENT CACHING {} is only valid when tracking is enabled in {} mode.",
                opts_in ? "YES" : "NO", opts_in ? "OPTIN" : "OPTOUT");
  }
  tracker->has_opted = true;
  return call.reply(kOk);
}

void describe_client(const keel_client* client, Fields columns) {
  const Tracker* tracker = Slot::find(client);
  if (tracker == nullptr) return;
  columns.set("flags", fmt::format("t{}{}", tracker->has_lost_redirect ? "R" : "",
                                   tracker->mode == Mode::kBroadcast ? "B" : ""));
  columns.set("redir", tracker->redirect);
}

size_t memory_of(const keel_client* client) {
  const Tracker* tracker = Slot::find(client);
  return tracker != nullptr ? tracker->prefix_memory : 0;
}

// A script's keys are those of the commands that it runs, which are reported one by one.
bool reads_its_keys(const keel_report& report) {
  return report.outcome != KEEL_REFUSED && (report.call->flags & kReadOnly) != 0 &&
         (report.call->command->categories & KEEL_CATEGORY_SCRIPTING) == 0;
}

// CLIENT CACHING covers the next command with all that it runs, and a transaction as a whole.
bool ends_opting(const keel_report& report) {
  const keel_call& call = *report.call;
  if (call.origin != KEEL_FROM_CLIENT) return false;
  const Bytes name = call.command != nullptr ? call.command->declaration->name : "";
  const bool is_misplaced_watch = name == "watch" && report.outcome == KEEL_FAILED;
  return !name.starts_with("client|") && name != "multi" && !is_misplaced_watch;
}

class Tracking {
 public:
  void describe(Manifest& manifest);

  // A client that stayed connected would trust its cache for ever.
  void stop() {
    Slot::for_each_client([this](keel_client* client) {
      disable(client);
      api.clients->close(client, true);
    });
  }

 private:
  Result<> tracking(Call& call) {
    const Request request = KEEL_TRY(parse_request(call.args_from(2), Slot::find(call.client())));
    request.is_on ? enable(call.client(), request) : disable(call.client());
    return call.reply(kOk);
  }

  void enable(keel_client* client, const Request& request) {
    Tracker& tracker = Slot::get(client);
    tracker.client = client;
    tracker.has_opted = tracker.has_opted && tracker.mode == request.mode;
    tracker.mode = request.mode;
    tracker.redirect = request.redirect;
    tracker.has_lost_redirect = false;
    tracker.skips_own_writes = request.skips_own_writes;
    for (const Bytes prefix : request.prefixes) broadcasts_.join(tracker, prefix);
    trackers_.insert(&tracker);
    observer_.arm_for(client, request.mode != Mode::kBroadcast);
    listener_.arm();
  }

  void disable(keel_client* client) {
    Tracker* tracker = Slot::find(client);
    if (tracker == nullptr) return;
    broadcasts_.leave_all(*tracker);
    trackers_.erase(tracker);
    observer_.arm_for(client, false);
    Slot::erase(client);
    if (!trackers_.empty()) return;
    listener_.arm(false);
    read_keys_.clear();
  }

  void on_call(const keel_report& report) {
    const keel_call& call = *report.call;
    Tracker* tracker = Slot::find(call.client);
    if (tracker == nullptr || report.outcome == KEEL_PARKED) return;
    if (tracker->caches_next_read() && reads_its_keys(report)) {
      for_each_key_argument(call.command, Args(call.args, call.count),
                            [&](Bytes key, uint32_t flags) {
                              if ((flags & KEEL_KEY_NOT_KEY) == 0) {
                                read_keys_.remember(key, call.client->id);
                              }
                            });
    }
    if (tracker->has_opted && ends_opting(report)) tracker->has_opted = false;
  }

  // A key that expires or is evicted during a client's command is still news to that client.
  void on_change(const keel_key_event& event) {
    if ((event.flags & KEEL_EVENT_MODIFIES) == 0) return;
    const bool has_writer = event.client != nullptr && (event.flags & KEEL_EVENT_BY_COMMAND) != 0;
    const uint64_t writer = has_writer ? event.client->id : kNobody;
    read_keys_.invalidate(from_abi(event.key->name), writer);
    broadcasts_.note(from_abi(event.key->name), writer);
  }

  void invalidate_everything() {
    for (Tracker* tracker : trackers_) tracker->tell(Invalidation::of_everything());
    read_keys_.clear();
  }

  void write_stats(Fields fields) const {
    fields.set("tracking_total_keys", read_keys_.keys());
    fields.set("tracking_total_items", read_keys_.items());
    fields.set("tracking_total_prefixes", broadcasts_.prefixes());
  }

  std::set<Tracker*> trackers_;
  ReadKeys read_keys_;
  Broadcasts broadcasts_;

  Observer observer_{{.finished = [this](const keel_report* report) { on_call(*report); }}};
  KeyListener listener_{
      {.key_changed = [this](const keel_key_event* event) { on_change(*event); },
       .flushing = [this](int /*db*/) { invalidate_everything(); },
       .swapping = [this](int /*first*/, int /*second*/) { invalidate_everything(); }}};
  ServerListener turns_{{.turn_ending = [this] { broadcasts_.send(); }}};
  ClientListener clients_{{.closed = [this](keel_client* client) { disable(client); },
                           .reset = [this](keel_client* client) { disable(client); },
                           .describe = describe_client,
                           .memory = memory_of}};
  InfoSource client_count_{{.section = "Clients", .write = [this](Fields fields) {
                              fields.set("tracking_clients", trackers_.size());
                            }}};
  InfoSource stats_{{.section = "Stats", .write = [this](Fields fields) { write_stats(fields); }}};
};

void Tracking::describe(Manifest& manifest) {
  constexpr uint32_t kOwnState = kNoScript | kLoading | kStale;
  static constexpr std::array kCommands{
      Command{
          .name = "client|tracking",
          .run = method<&Tracking::tracking>,
          .arity = -3,
          .flags = kOwnState,
          .usage = "ON | OFF [REDIRECT id] [BCAST] [PREFIX prefix ...] [OPTIN] [OPTOUT] [NOLOOP]",
          .summary = "Has this connection told when keys that it may have cached change."},
      Command{.name = "client|caching",
              .run = caching,
              .arity = 3,
              .flags = kOwnState,
              .usage = "YES | NO",
              .summary = "Says whether the keys that the next command reads will be cached."},
      Command{.name = "client|getredir",
              .run = get_redirect,
              .arity = 2,
              .flags = kOwnState,
              .summary = "Returns the id of the connection that gets this one's invalidations."},
      Command{.name = "client|trackinginfo",
              .run = tracking_info,
              .arity = 2,
              .flags = kOwnState,
              .summary = "Describes how this connection tracks keys."},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_CONNECTION);
  manifest.add(read_keys_.limit_setting(), observer_, listener_, turns_, clients_, client_count_,
               stats_);
}

}  // namespace
}  // namespace keel::tracking

KEEL_MODULE(keel::tracking::Tracking, "tracking", "Invalidation for caches in clients.");
