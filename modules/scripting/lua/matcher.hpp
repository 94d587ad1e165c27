// Matches the patterns of Lua 5.1. LuaJIT's own matcher can backtrack for ever, and nothing can
// interrupt it. This one answers to the interpreter's watchdog, and once a search grows long it
// remembers where it has failed, which makes its time polynomial.
//
// As in Lua, a mistake in a pattern raises an error only when a search gets that far.
#pragma once

#include <array>
#include <vector>

#include "stack.hpp"

namespace keel::scripting {

class Matcher {
 public:
  // A pattern ends at its first NUL byte. A leading '^' is a character like any other.
  Matcher(lua_State* lua, Bytes text, Bytes pattern)
      : lua_(lua), text_(text), pattern_(pattern.substr(0, pattern.find('\0'))) {}

  // Has a leading '^' tie each search to its start.
  void heed_anchor();
  bool is_anchored() const { return is_anchored_; }

  // Looks for the first match that starts at `from` or later.
  bool search(size_t from);

  // The rest tell of the match that was found last.
  size_t start() const { return start_; }
  size_t end() const { return end_; }
  Bytes matched() const { return text_.substr(start_, end_ - start_); }
  int captures() const { return static_cast<int>(capture_count_); }

  // In these two, the whole match stands in for the first capture of a pattern that has none.
  void push_capture(int index) const;
  int push_captures() const;

 private:
  // A set of bytes: '.', a character, a class such as "%d", or a bracket.
  using Item = Bytes;

  struct Capture {
    enum State : uint8_t { kOpen, kClosed, kPosition };
    size_t start;
    size_t size;
    State state;
  };

  // In all of these, `at` is a place in the text and `next` one in the pattern. Those that return a
  // bool tell whether the whole rest of the pattern matches.
  bool attempt(size_t at, size_t next);
  bool match_rest(size_t at, size_t next);
  bool match_longest(Item item, size_t at, size_t next);
  bool match_shortest(Item item, size_t at, size_t next);
  bool open_capture(size_t at, size_t next);
  bool close_capture(size_t at, size_t next);

  // A directive is "%bxy", "%f[set]" or "%1". These move both places past one that matches.
  bool is_directive(size_t next) const;
  bool take_balanced(size_t& at, size_t& next);
  bool take_frontier(size_t& at, size_t& next);
  bool take_repetition(size_t& at, size_t& next);

  char symbol(size_t next) const { return next < pattern_.size() ? pattern_[next] : '\0'; }
  Item item_at(size_t next) const;
  Item leading_item() const;
  bool accepts(Item item, size_t at);

  void spend(size_t work) {
    work_ += work;
    if (work_ >= next_pause_) pause();
  }
  void pause();

  static constexpr size_t kMostCaptures = 32;
  static constexpr size_t kWorkPerPause = size_t{1} << 14;

  lua_State* lua_;
  Bytes text_;
  Bytes pattern_;
  bool is_anchored_ = false;

  size_t start_ = 0;
  size_t end_ = 0;
  size_t capture_count_ = 0;
  std::array<Capture, kMostCaptures> captures_;
  int depth_ = 0;

  size_t work_ = 0;  // in bytes that were looked at
  size_t work_before_search_ = 0;
  size_t next_pause_ = kWorkPerPause;
  std::vector<bool> failed_;  // for each pair of places; empty until it is worth having
};

}  // namespace keel::scripting
