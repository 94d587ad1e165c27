#include "request.hpp"

namespace keel::tracking {
namespace {

struct ModeWords {
  bool broadcast = false;
  bool opt_in = false;
  bool opt_out = false;
};

Result<uint64_t> to_redirect(Bytes text, uint64_t earlier) {
  if (earlier != kNobody) return fail("ERR A client can only redirect to a single other client");
  const auto id = static_cast<uint64_t>(KEEL_TRY(to_integer(text)));
  if (api.clients->find(api.host, id) != nullptr) return id;
  return fail("ERR The client ID you want redirect to does not exist");
}

Result<Mode> to_mode(ModeWords words, const Tracker* current) {
  const auto cannot_switch = [](Bytes what) {
    return fail(
        "ERR You can't switch {} before disabling tracking for this client, and then re-enabling "
        "it with a different mode.",
        what);
  };
  const auto was = [current](Mode mode) { return current != nullptr && current->mode == mode; };
  if (current != nullptr && was(Mode::kBroadcast) != words.broadcast) {
    return cannot_switch("BCAST mode on/off");
  }
  if (words.broadcast && (words.opt_in || words.opt_out)) {
    return fail("ERR OPTIN and OPTOUT are not compatible with BCAST");
  }
  if (words.opt_in && words.opt_out) {
    return fail("ERR You can't specify both OPTIN mode and OPTOUT mode");
  }
  if ((words.opt_in && was(Mode::kOptOut)) || (words.opt_out && was(Mode::kOptIn))) {
    return cannot_switch("OPTIN/OPTOUT mode");
  }
  if (words.broadcast) return Mode::kBroadcast;
  if (words.opt_in) return Mode::kOptIn;
  return words.opt_out ? Mode::kOptOut : Mode::kEveryRead;
}

// Among sorted prefixes that do not overlap each other, only a neighbour can overlap a new one. The
// empty prefix is the exception, since a bare BCAST adds it to any others.
std::optional<Bytes> find_overlap(const Prefixes& prefixes, Bytes prefix) {
  if (prefixes.contains("")) return "";
  const auto next = prefixes.lower_bound(prefix);
  if (next != prefixes.end() && next->starts_with(prefix)) return *next;
  if (next != prefixes.begin() && prefix.starts_with(*std::prev(next))) return *std::prev(next);
  return std::nullopt;
}

Result<> check_prefixes(std::span<const Bytes> added, const Tracker* current) {
  const auto overlap = [](Bytes one, Bytes which, Bytes other) {
    return fail(
        "ERR Prefix '{}' overlaps with {} prefix '{}'. Prefixes for a single client must not "
        "overlap.",
        one, which, other);
  };
  Prefixes earlier;
  for (const Bytes prefix : added) {
    if (const auto other = find_overlap(earlier, prefix)) {
      return overlap(*other, "another provided", prefix);
    }
    if (const auto other = current ? find_overlap(current->prefixes, prefix) : std::nullopt) {
      return overlap(prefix, "an existing", *other);
    }
    earlier.emplace(prefix);
  }
  return {};
}

}  // namespace

Result<Request> parse_request(Args args, const Tracker* current) {
  Request request;
  ModeWords words;
  Options options(args.from(1));
  while (options.more()) {
    if (options.take("redirect", 1)) {
      request.redirect = options.accept(to_redirect(options.next(), request.redirect));
    } else if (options.take("prefix", 1)) {
      request.prefixes.push_back(options.next());
    } else if (options.take("bcast")) {
      words.broadcast = true;
    } else if (options.take("optin")) {
      words.opt_in = true;
    } else if (options.take("optout")) {
      words.opt_out = true;
    } else if (options.take("noloop")) {
      request.skips_own_writes = true;
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  if (is_word(args[0], "off")) return Request();
  if (!is_word(args[0], "on")) return fail(kSyntaxError);

  if (!words.broadcast && !request.prefixes.empty()) {
    return fail("ERR PREFIX option requires BCAST mode to be enabled");
  }
  request.is_on = true;
  request.mode = KEEL_TRY(to_mode(words, current));
  KEEL_TRY(check_prefixes(request.prefixes, current));
  if (words.broadcast && request.prefixes.empty()) request.prefixes.emplace_back("");
  return request;
}

}  // namespace keel::tracking
