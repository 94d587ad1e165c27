// Subcommands that tune parts of Redis which Keel does not have. Test suites send them on the way
// to what they test, so they are checked and accepted.
#include "subcommands.hpp"

namespace keel::debug {
namespace {

Result<> packed_threshold(Call& call) {
  const std::optional<int64_t> size = parse_size(call[2]);
  if (!size || *size < 0) return fail("ERR argument must be a memory value");
  return call.reply(kOk);
}

Result<> reply_buffer(Call& call) {
  if (!is_word(call[2], "resizing") && !is_word(call[2], "peak-reset-time")) {
    return fail(kSyntaxError);
  }
  return call.reply(kOk);
}

constexpr std::array kSubcommands{
    Command{.name = "quicklist-packed-threshold",
            .run = packed_threshold,
            .arity = 3,
            .usage = "size",
            .summary = "Has no effect: list elements of all sizes are stored alike."},
    Command{.name = "replybuffer",
            .run = reply_buffer,
            .arity = 4,
            .usage = "RESIZING | PEAK-RESET-TIME value",
            .summary = "Has no effect: a client holds a buffer only while it has replies to read."},
};

}  // namespace

Commands no_effect_subcommands() { return kSubcommands; }

}  // namespace keel::debug
