#include "config/spelling.hpp"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

namespace keel::kernel {
namespace {

constexpr size_t kLongestName = 64;

// How many letters have to be added, dropped, changed or swapped with the next.
size_t edit_distance(Bytes from, Bytes to) {
  std::vector<std::vector<size_t>> cost(from.size() + 1, std::vector<size_t>(to.size() + 1));
  for (size_t i = 0; i <= from.size(); ++i) {
    for (size_t j = 0; j <= to.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      const size_t change = from[i - 1] == to[j - 1] ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

std::string tidy_line(Bytes line) {
  const auto words = split_words(line);
  return words ? as_line(*words) : std::string(line);
}

std::string cited(Bytes text) {
  const std::string quoted = quote(text.substr(0, kLongestName));
  return fmt::format("'{}{}'", Bytes(quoted).substr(1, quoted.size() - 2),
                     text.size() > kLongestName ? "..." : "");
}

std::string suggestion(Bytes word, std::span<const Bytes> names) {
  if (word.size() > kLongestName) return "";
  const std::string lower = to_lower(word);
  Bytes nearest;
  size_t least = 2 + word.size() / 4;
  for (const Bytes name : names) {
    const size_t distance = edit_distance(lower, name);
    if (distance >= least) continue;
    nearest = name;
    least = distance;
  }
  return nearest.empty() ? "" : fmt::format("; did you mean '{}'?", nearest);
}

}  // namespace keel::kernel
