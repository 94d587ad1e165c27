#include "sparse.hpp"

#include <utility>

namespace keel::hyperloglog::sparse {
namespace {

constexpr size_t kLongestShortZeros = 64;
constexpr size_t kLongestValues = 4;

size_t encoded_size(Run run) {
  return run.length == 0 ? 0 : run.length <= kLongestShortZeros ? 1 : 2;
}

// Adds a run to the end of an edit, joined to the one before it where a byte can hold both.
class RunWriter {
 public:
  explicit RunWriter(std::string& out) : out_(out) {}

  void add(Run run) {
    if (run.length == 0) return;
    if (run.value != 0 && run.value == last_.value && last_.length + run.length <= kLongestValues) {
      run.length += last_.length;
      out_.pop_back();
    }
    const size_t length = run.length - 1;
    if (encoded_size(run) == 2) out_ += static_cast<char>(0x40 | length >> 8);
    out_ += static_cast<char>(run.value == 0 ? length : 0x80 | (run.value - 1) << 2 | length);
    last_ = run;
  }

 private:
  std::string& out_;
  Run last_;
};

}  // namespace

std::optional<Edit> Planner::raise(Bytes body, Observation seen) {
  // The run before the one with the register is needed too.
  if (seen.index < resume_.index + run_at(body, resume_.offset).length) resume_ = {};
  Place place = resume_;
  Run before;
  Run run = run_at(body, place.offset);
  while (place.index + run.length <= seen.index) {
    if (before.size > 0) resume_ = {place.offset - before.size, place.index - before.length};
    place = {place.offset + run.size, place.index + run.length};
    before = std::exchange(run, run_at(body, place.offset));
  }
  if (run.value >= seen.rank) return std::nullopt;

  const size_t end = place.offset + run.size;
  const Run after = end < body.size() ? run_at(body, end) : Run{};
  const Run left{run.value, seen.index - place.index};
  const Run right{run.value, run.length - left.length - 1};
  const size_t split_size = encoded_size(left) + 1 + encoded_size(right);

  Edit edit;
  edit.offset = place.offset - before.size;
  edit.removed = before.size + run.size + after.size;
  edit.growth = split_size > run.size ? split_size - run.size : 0;
  RunWriter writer(edit.added);
  for (const Run part : {before, left, Run{seen.rank, 1}, right, after}) writer.add(part);
  return edit;
}

}  // namespace keel::hyperloglog::sparse
