#include "dispatch/key_search.hpp"

#include <algorithm>
#include <span>

#include "keel/numbers.hpp"

namespace keel::kernel {
namespace {

// The position after the keyword, or 0.
int64_t find_keyword(const keel_key_spec& spec, Args args) {
  const auto count = static_cast<int64_t>(args.size());
  const auto same_letter = [](char left, char right) { return to_lower(left) == to_lower(right); };
  const int64_t step = spec.index > 0 ? 1 : -1;
  for (int64_t at = step > 0 ? spec.index : count + spec.index; at >= 1 && at < count - 1;
       at += step) {
    if (std::ranges::equal(args[at], Bytes(spec.keyword), same_letter)) return at + 1;
  }
  return 0;
}

}  // namespace

std::optional<KeyPositions> locate_keys(const keel_key_spec& spec, Args args) {
  if (spec.search == KEEL_KEYS_UNKNOWN) return KeyPositions{};
  const auto count = static_cast<int64_t>(args.size());
  int64_t first = spec.keyword == nullptr ? spec.index : find_keyword(spec, args);
  if (first == 0) return KeyPositions{};
  if (first >= count) return spec.last < 0 ? std::optional(KeyPositions{}) : std::nullopt;

  int64_t last = 0;
  if (spec.search == KEEL_KEYS_COUNTED) {
    const auto keys = parse_integer(args[first++]);
    if (!keys || *keys < 0 || *keys > count) return std::nullopt;
    if (*keys == 0) return KeyPositions{};
    last = first + (*keys - 1) * spec.step;
  } else if (spec.last >= 0) {
    last = first + spec.last;
  } else {
    last = spec.limit > 1 ? first + (count - first) / spec.limit + spec.last : count + spec.last;
  }
  if (last >= count || last < first) return std::nullopt;
  return KeyPositions{static_cast<size_t>(first), static_cast<size_t>(last + 1),
                      static_cast<size_t>(spec.step)};
}

bool find_keys(const keel_command& command, Args args, keel_key_visitor& visitor) {
  if (command.find_keys != nullptr) {
    return command.find_keys(&command, args.data(), args.size(), &visitor);
  }
  for (const keel_key_spec& spec : std::span(command.key_specs, command.key_spec_count)) {
    const auto keys = locate_keys(spec, args);
    if (!keys) return false;
    for (size_t at = keys->first; at < keys->end; at += keys->step) {
      visitor.visit(&visitor, at, spec.flags);
    }
  }
  return true;
}

}  // namespace keel::kernel
