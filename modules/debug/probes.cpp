// Subcommands with which to test a client, or what watches over the server.
#include <csignal>
#include <cstdlib>
#include <ctime>

#include "keel/log.hpp"
#include "keel/resp.hpp"
#include "subcommands.hpp"

namespace keel::debug {
namespace {

Result<> sleep(Call& call) {
  const double seconds = KEEL_TRY(call.real(2));
  if (seconds < 0 || seconds > INT32_MAX) return fail("ERR timeout is out of range");
  const auto whole = static_cast<time_t>(seconds);
  timespec left{whole, static_cast<long>((seconds - static_cast<double>(whole)) * 1e9)};
  while (nanosleep(&left, &left) != 0) {
  }
  return call.reply(kOk);
}

Result<> pause_upkeep(Call& call) {
  api.server->set_state(api.host, KEEL_STATE_UPKEEP_PAUSED, KEEL_TRY(call.integer(2)) != 0);
  return call.reply(kOk);
}

Result<> error(Call& call) { return fail(call[2]); }

Result<> write_log(Call& call) {
  log::warning("DEBUG LOG: {}", call[2]);
  return call.reply(kOk);
}

Result<> segfault(Call& /*call*/) {
  std::raise(SIGSEGV);
  std::abort();
}

void write_attributes(Reply out) {
  if (out.is_resp3()) {
    out.begin(KEEL_ATTRIBUTES, 1);
    out.add("key-popularity");
    out.tuple("key:123", 90);
  }
  out.add("Some real reply following the attribute");
}

Result<> write_push(const Call& call) {
  if (!call.out().is_resp3()) return fail("ERR RESP2 is not supported by this command");
  std::string push;
  resp::append_push(push, 3, 2);
  resp::append_bulk(push, "server-cpu-usage");
  resp::append_header(push, ':', 42);
  api.clients->send(call.client(), to_abi(push));
  return call.reply("Some real reply following the push reply");
}

// The test suites of clients expect these very values.
Result<> protocol(Call& call) {
  const Reply out = call.out();
  const auto is = [&](Bytes kind) { return is_word(call[2], kind); };
  if (is("string")) return call.reply("Hello World");
  if (is("integer")) return call.reply(12345);
  if (is("double")) return call.reply(3141 / 1000.0);
  if (is("null")) return call.reply(kNull);
  if (is("push")) return write_push(call);
  if (is("bignum")) {
    out.big_number("1234567999999999999999999999999999999");
  } else if (is("array") || is("set")) {
    out.all(std::array{0, 1, 2}, is("set") ? KEEL_SET : KEEL_ARRAY);
  } else if (is("map")) {
    out.map(3);
    for (const int i : {0, 1, 2}) out.add(i), out.boolean(i == 1);
  } else if (is("attrib")) {
    write_attributes(out);
  } else if (is("true") || is("false")) {
    out.boolean(is("true"));
  } else if (is("verbatim")) {
    out.verbatim("This is a verbatim\nstring");
  } else {
    return fail(
        "ERR Wrong protocol type name. Please use one of the following: "
        "string|integer|double|bignum|null|array|set|map|attrib|push|verbatim|true|false");
  }
  return {};
}

constexpr std::array kSubcommands{
    Command{.name = "sleep",
            .run = sleep,
            .arity = 3,
            .usage = "seconds",
            .summary = "Stalls the whole server."},
    Command{.name = "pause-cron",
            .run = pause_upkeep,
            .arity = 3,
            .usage = "0 | 1",
            .summary = "Resumes or stops all periodic work."},
    Command{.name = "error",
            .run = error,
            .arity = 3,
            .usage = "text",
            .summary = "Fails with this error."},
    Command{.name = "log",
            .run = write_log,
            .arity = 3,
            .usage = "text",
            .summary = "Writes a line to the log."},
    Command{.name = "segfault", .run = segfault, .arity = 2, .summary = "Crashes the server."},
    Command{.name = "protocol",
            .run = protocol,
            .arity = 3,
            .usage = "kind",
            .summary = "Replies with a sample of one of RESP3's kinds of value."},
};

}  // namespace

Commands probe_subcommands() { return kSubcommands; }

}  // namespace keel::debug
