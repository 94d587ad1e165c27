// A gate and an observer. The observer logs who wrote to which keys and who ran an administrative
// command; the gate turns away writers that have no name for that log to show.
#include <keel/hooks.hpp>
#include <keel/log.hpp>
#include <keel/module.hpp>
#include <keel/setting.hpp>
#include <keel/text.hpp>

namespace {

using namespace keel;

constexpr size_t kMostKeysShown = 8;
constexpr size_t kMostBytesShown = 128;

// A client's bytes as one word of a line.
std::string shown(Bytes text) {
  return quote(text.substr(0, kMostBytesShown)) + (text.size() > kMostBytesShown ? "..." : "");
}

// Values stay out of the log.
std::string keys_of(const keel_call& call) {
  std::string keys;
  size_t count = 0;
  for_each_key_argument(call.command, Args(call.args, call.count), [&](Bytes key, uint32_t) {
    if (++count <= kMostKeysShown) keys += " " + shown(key);
  });
  return count > kMostKeysShown ? fmt::format("{} and {} more", keys, count - kMostKeysShown)
                                : keys;
}

// What is replayed, from the append-only log or from a primary, was judged when it first ran.
Result<Verdict> require_name(Call& call) {
  if (call.is_replayed() || call.client()->name.size > 0) return Verdict::kPass;
  return fail("NONAME send CLIENT SETNAME before you write");
}

void record(const keel_report* report) {
  const keel_call& call = *report->call;
  // A call that parks is reported again when it ends.
  if (call.command == nullptr || report->outcome == KEEL_PARKED) return;
  if ((call.client->flags & KEEL_CLIENT_REPLAYS) != 0) return;
  if ((call.command->declaration->flags & (kWrite | kAdmin)) == 0) return;

  const std::string who = fmt::format("audit: {} at {}", shown(from_abi(call.client->name)),
                                      from_abi(call.client->address));
  const char* const command = call.command->declaration->name;
  if (report->outcome == KEEL_REFUSED) {
    log::notice("{} was refused {}", who, command);
  } else {
    const Bytes verb = report->outcome == KEEL_SUCCEEDED ? "ran" : "failed to run";
    log::notice("{} {} {}{}", who, verb, command, keys_of(call));
  }
}

class Audit {
 public:
  void describe(Manifest& manifest) { manifest.add(gate_, observer_, requires_name_); }

  Result<> start() const {
    observer_.arm();
    return arm_gate();
  }

 private:
  // A gate that is not armed costs nothing.
  Result<> arm_gate() const {
    gate_.arm(*requires_name_);
    return {};
  }

  Gate gate_{{.stage = KEEL_STAGE_WRITE, .any_flags = kWrite, .check = require_name}};
  Observer observer_{{.finished = record}};
  FlagSetting requires_name_{{.name = "audit-require-name",
                              .initial = "no",
                              .summary = "Refuses writes from clients that have no name.",
                              .apply = [this] { return arm_gate(); }}};
};

}  // namespace

KEEL_MODULE(Audit, "audit", "Logs who changes what.");
