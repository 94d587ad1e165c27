#include "spikes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <fmt/core.h>

namespace keel::diagnostics {
namespace {

constexpr size_t kMostSpikes = 160;
constexpr size_t kGraphWidth = 80;
constexpr size_t kBarRows = 4;

// What tops a bar that reaches one, two or three thirds of the way into a row.
constexpr Bytes kTops = "_o#";

std::string age_of(int64_t seconds) {
  constexpr auto kUnits =
      std::to_array<std::pair<int64_t, char>>({{86'400, 'd'}, {3600, 'h'}, {60, 'm'}});
  for (const auto& [length, letter] : kUnits) {
    if (seconds >= length) return fmt::format("{}{}", seconds / length, letter);
  }
  return fmt::format("{}s", seconds);
}

// From the top down. `share` is from 0 to 1.
std::string bar_of(double share) {
  const size_t steps = kBarRows * kTops.size();
  const size_t step = std::min(static_cast<size_t>(share * steps), steps - 1);
  const size_t full_rows = step / kTops.size();
  return std::string(kBarRows - 1 - full_rows, ' ') + kTops[step % kTops.size()] +
         std::string(full_rows, '|');
}

std::string side_by_side(const std::vector<std::string>& columns) {
  const size_t height = std::ranges::max(columns, {}, &std::string::size).size();
  std::string text;
  for (size_t row = 0; row < height; ++row) {
    for (const std::string& column : columns) text += row < column.size() ? column[row] : ' ';
    text += '\n';
  }
  return text;
}

}  // namespace

void Spikes::add(Spike spike) {
  worst_ever_ = std::max(worst_ever_, spike.milliseconds);
  if (!history_.empty() && history_.back().unix_seconds == spike.unix_seconds) {
    history_.back().milliseconds = std::max(history_.back().milliseconds, spike.milliseconds);
    return;
  }
  if (history_.size() == kMostSpikes) history_.pop_front();
  history_.push_back(spike);
}

std::string Spikes::graph(Bytes event, int64_t unix_seconds) const {
  const auto [least, most] = std::ranges::minmax(history_, {}, &Spike::milliseconds);
  const int64_t low = least.milliseconds;
  const auto range = static_cast<double>(std::max<int64_t>(most.milliseconds - low, 1));
  std::string text =
      fmt::format("{} - high {} ms, low {} ms (all time high {} ms)\n{}", event, most.milliseconds,
                  low, worst_ever_, std::string(kGraphWidth, '-'));
  std::vector<std::string> columns;
  for (const Spike& spike : history_) {
    columns.push_back(bar_of(static_cast<double>(spike.milliseconds - low) / range) + ' ' +
                      age_of(unix_seconds - spike.unix_seconds));
    if (columns.size() == kGraphWidth || &spike == &history_.back()) {
      text += '\n' + side_by_side(columns);
      columns.clear();
    }
  }
  return text;
}

std::string Spikes::summary(int64_t unix_seconds) const {
  const auto count = static_cast<double>(history_.size());
  double mean = 0;
  for (const Spike& spike : history_) mean += static_cast<double>(spike.milliseconds) / count;
  double deviation = 0;
  for (const Spike& spike : history_) {
    deviation += std::abs(static_cast<double>(spike.milliseconds) - mean) / count;
  }
  const int64_t span = std::max<int64_t>(unix_seconds - history_.front().unix_seconds, 1);
  return fmt::format(
      "{} latency spikes (average {:.0f}ms, mean deviation {:.0f}ms, period {:.2f} sec). "
      "Worst all time event {}ms.",
      history_.size(), mean, deviation, static_cast<double>(span) / count, worst_ever_);
}

}  // namespace keel::diagnostics
