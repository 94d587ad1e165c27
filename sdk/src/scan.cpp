#include "keel/scan.hpp"

#include "keel/glob.hpp"

namespace keel {

Result<uint64_t> to_cursor(Bytes text) {
  // Redis reads a cursor with strtoul, so clients that keep it in a signed integer work.
  const bool negative = text.starts_with('-');
  if (text.empty()) return 0;
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  uint64_t cursor = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, cursor);
  if (error != std::errc() || stop != end) return fail("ERR invalid cursor");
  return negative ? 0 - cursor : cursor;
}

bool Scan::take_option(Options& options) {
  if (options.take("match")) {
    pattern_ = options.next();
  } else if (options.take("count")) {
    count_ = options.integer();
    if (count_ < 1) options.reject();
  } else {
    return false;
  }
  return true;
}

Result<Scan> Scan::parse(Args args) {
  Scan scan;
  Options options(args);
  while (scan.take_option(options)) {
  }
  KEEL_TRY(options.finish());
  return scan;
}

bool Scan::visit(Bytes name) {
  ++visited_;
  return !pattern_ || glob_matches(*pattern_, name);
}

Result<> Scan::reply(const Call& call, uint64_t cursor) const {
  call.out().array(2);
  call.out().add(Digits(cursor));
  call.out().all(found());
  return {};
}

}  // namespace keel
