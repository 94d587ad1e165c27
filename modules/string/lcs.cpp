// LCS: the longest subsequence that two strings have in common.
#include <algorithm>
#include <vector>

#include "commands.hpp"

namespace keel::string {
namespace {

// A stretch of the subsequence that is contiguous in both strings.
struct Match {
  size_t left_start;
  size_t right_start;
  size_t size;
};

// The classic table of lengths is filled one row at a time. Of each cell only the way back out of
// it is kept, which is one bit.
class Subsequence {
 public:
  Subsequence(Bytes left, Bytes right)
      : left_(left), right_(right), drops_left_(left.size() * right.size()) {
    std::vector<uint32_t> row(right.size() + 1);
    for (size_t i = 0; i < left.size(); ++i) {
      uint32_t diagonal = 0;
      for (size_t j = 0; j < right.size(); ++j) {
        const uint32_t above = row[j + 1];
        drops_left_[i * right.size() + j] = above > row[j];
        row[j + 1] = left[i] == right[j] ? diagonal + 1 : std::max(above, row[j]);
        diagonal = above;
      }
    }
    size_ = row.back();
  }

  size_t size() const { return size_; }

  // From the last to the first.
  std::vector<Match> matches() const {
    std::vector<Match> matches;
    bool is_in_match = false;
    for (size_t i = left_.size(), j = right_.size(); i > 0 && j > 0;) {
      if (left_[i - 1] != right_[j - 1]) {
        drops_left_[(i - 1) * right_.size() + (j - 1)] ? --i : --j;
        is_in_match = false;
        continue;
      }
      if (!std::exchange(is_in_match, true)) matches.push_back({});
      matches.back() = {--i, --j, matches.back().size + 1};
    }
    return matches;
  }

  std::string text() const {
    std::string text(size_, '\0');
    size_t start = size_;
    for (const Match& match : matches()) {
      start -= match.size;
      put(text.data() + start, left_.substr(match.left_start, match.size));
    }
    return text;
  }

 private:
  Bytes left_;
  Bytes right_;
  std::vector<bool> drops_left_;
  size_t size_ = 0;
};

void reply_matches(Reply out, const Subsequence& subsequence, int64_t least_size, bool with_sizes) {
  std::vector<Match> matches = subsequence.matches();
  std::erase_if(matches, [=](const Match& match) { return std::cmp_less(match.size, least_size); });
  out.map(2);
  out.add("matches");
  out.array(matches.size());
  for (const auto& [left, right, size] : matches) {
    out.array(with_sizes ? 3 : 2);
    out.tuple(left, left + size - 1);
    out.tuple(right, right + size - 1);
    if (with_sizes) out.add(size);
  }
  out.field("len", subsequence.size());
}

Result<> lcs(Call& call) {
  const String left(call.read_key(1));
  const String right(call.read_key(2));
  if (!can_be<String>(left) || !can_be<String>(right)) {
    return fail("ERR The specified keys must contain string values");
  }

  bool wants_size = false;
  bool wants_matches = false;
  bool with_sizes = false;
  int64_t least_size = 0;
  Options options = call.options_from(3);
  while (options.more()) {
    if (options.take("len")) {
      wants_size = true;
    } else if (options.take("idx")) {
      wants_matches = true;
    } else if (options.take("withmatchlen")) {
      with_sizes = true;
    } else if (options.take("minmatchlen")) {
      least_size = options.integer();
    } else {
      options.reject();
    }
  }
  KEEL_TRY(options.finish());
  if (wants_size && wants_matches) {
    return fail("ERR If you want both the length and indexes, please just use IDX.");
  }

  // Redis's limit, with four bytes to a cell. Here it bounds the time.
  if (left.bytes().size() + 1 >
      String::max_size() / sizeof(uint32_t) / (right.bytes().size() + 1)) {
    return fail("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
  }
  const Subsequence subsequence(left.bytes(), right.bytes());
  if (wants_size) return call.reply(subsequence.size());
  if (!wants_matches) return call.reply(subsequence.text());
  reply_matches(call.out(), subsequence, least_size, with_sizes);
  return {};
}

constexpr std::array kCommands{
    Command{.name = "lcs",
            .run = lcs,
            .arity = -3,
            .flags = kReadOnly,
            .keys = keys_from(1, kReads, 2),
            .usage = "key key [LEN] [IDX] [MINMATCHLEN size] [WITHMATCHLEN]",
            .summary = "Finds the longest subsequence that two strings share."},
};

}  // namespace

Commands lcs_commands() { return kCommands; }

}  // namespace keel::string
