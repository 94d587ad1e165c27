#include "single_database.hpp"

namespace keel::cluster {
namespace {

// What is no number is left to the command, which has an error for it.
bool is_other_database(Bytes text) { return parse_integer(text).value_or(0) != 0; }

bool always(const Call& /*call*/) { return true; }
bool selects_other(const Call& call) { return is_other_database(call[1]); }

bool copies_to_other(const Call& call) {
  for (size_t at = 3; at + 1 < call.size(); ++at) {
    if (is_word(call[at], "db") && is_other_database(call[at + 1])) return true;
  }
  return false;
}

// A transaction queues the command, and gets the error in the reply of its EXEC.
GateSpec refusal(const Services& services, const char* command, bool (*applies)(const Call&),
                 Bytes what) {
  const auto check = [=, &services](Call& call) -> Result<Verdict> {
    const bool is_to_be_queued =
        call.abi()->origin == KEEL_FROM_CLIENT && services.is_in_transaction(call.client());
    if (call.is_replayed() || is_to_be_queued || !applies(call)) return Verdict::kPass;
    return fail("ERR {} is not allowed in cluster mode", what);
  };
  return {.stage = KEEL_STAGE_MODE, .command = command, .check = check};
}

}  // namespace

SingleDatabase::SingleDatabase(const Services& services)
    : select_(refusal(services, "select", selects_other, "SELECT")),
      move_(refusal(services, "move", always, "MOVE")),
      swap_(refusal(services, "swapdb", always, "SWAPDB")),
      copy_(refusal(services, "copy", copies_to_other, "Copying to another database")) {}

}  // namespace keel::cluster
