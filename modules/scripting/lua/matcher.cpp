#include "matcher.hpp"

#include <algorithm>
#include <cctype>

#include "interpreter.hpp"

namespace keel::scripting {
namespace {

// The most bits of a table of failures.
constexpr size_t kMostPairs = size_t{1} << 28;

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

// For what follows a '%'. A capital stands for the complement, and any other character for itself.
bool is_in_class(char name, uint8_t byte) {
  const bool is_wanted = name == to_lower(name);
  // clang-format off
  switch (to_lower(name)) {
    case 'a': return (std::isalpha(byte) != 0) == is_wanted;
    case 'c': return (std::iscntrl(byte) != 0) == is_wanted;
    case 'd': return (std::isdigit(byte) != 0) == is_wanted;
    case 'l': return (std::islower(byte) != 0) == is_wanted;
    case 'p': return (std::ispunct(byte) != 0) == is_wanted;
    case 's': return (std::isspace(byte) != 0) == is_wanted;
    case 'u': return (std::isupper(byte) != 0) == is_wanted;
    case 'w': return (std::isalnum(byte) != 0) == is_wanted;
    case 'x': return (std::isxdigit(byte) != 0) == is_wanted;
    case 'z': return (byte == 0) == is_wanted;
    default: return static_cast<uint8_t>(name) == byte;
  }
  // clang-format on
}

inline bool is_in_bracket(Bytes bracket, uint8_t byte) {
  const auto code = [bracket](size_t index) { return static_cast<uint8_t>(bracket[index]); };
  const bool is_wanted = bracket[1] != '^';
  const size_t end = bracket.size() - 1;
  for (size_t i = is_wanted ? 1 : 2; i < end; ++i) {
    if (bracket[i] == '%') {
      if (is_in_class(bracket[++i], byte)) return is_wanted;
    } else if (bracket[i + 1] == '-' && i + 2 < end) {
      if (code(i) <= byte && byte <= code(i + 2)) return is_wanted;
      i += 2;
    } else if (code(i) == byte) {
      return is_wanted;
    }
  }
  return !is_wanted;
}

// It may say yes where "%1" is no repetition, as in "%%1".
bool may_repeat_a_capture(Bytes pattern) {
  const auto is_repetition = [](char first, char second) {
    return first == '%' && is_digit(second);
  };
  return std::ranges::adjacent_find(pattern, is_repetition) != pattern.end();
}

}  // namespace

void Matcher::heed_anchor() {
  is_anchored_ = pattern_.starts_with('^');
  if (is_anchored_) pattern_.remove_prefix(1);
}

bool Matcher::search(size_t from) {
  const size_t last = is_anchored_ ? from : text_.size();
  work_before_search_ = work_;
  capture_count_ = 0;
  const Item lead = leading_item();
  for (start_ = from; start_ <= last; ++start_) {
    if ((lead.empty() || accepts(lead, start_)) && match_rest(start_, 0)) break;
  }
  // Between searches the caller may run Lua code, and that may search too.
  if (!failed_.empty()) failed_ = std::vector<bool>();
  return start_ <= last;
}

void Matcher::push_capture(int index) const {
  if (index >= captures()) {
    if (index > 0) raise(lua_, "invalid capture index");
    return push(lua_, matched());
  }
  const auto [start, size, state] = captures_[index];
  if (state == Capture::kOpen) raise(lua_, "unfinished capture");
  if (state == Capture::kPosition) return lua_pushinteger(lua_, static_cast<int64_t>(start) + 1);
  push(lua_, text_.substr(start, size));
}

int Matcher::push_captures() const {
  const int count = std::max(captures(), 1);
  luaL_checkstack(lua_, count, "too many captures");
  for (int index = 0; index < count; ++index) push_capture(index);
  return count;
}

// A choice that may have to be taken back.
inline bool Matcher::attempt(size_t at, size_t next) {
  const size_t pair = next * (text_.size() + 1) + at;
  if (!failed_.empty() && failed_[pair]) return spend(1), false;
  if (++depth_ > kMaxNesting) raise(lua_, "pattern too complex");
  const bool matches = match_rest(at, next);
  --depth_;
  if (!matches && !failed_.empty()) failed_[pair] = true;
  return matches;
}

bool Matcher::match_rest(size_t at, size_t next) {
  while (next < pattern_.size()) {
    const char first = pattern_[next];
    const char second = symbol(next + 1);
    if (first == '(') return open_capture(at, next + 1);
    if (first == ')') return close_capture(at, next + 1);
    if (first == '$' && second == '\0') return end_ = at, at == text_.size();
    if (is_directive(next)) {
      const bool is_taken = second == 'b'   ? take_balanced(at, next)
                            : second == 'f' ? take_frontier(at, next)
                                            : take_repetition(at, next);
      if (!is_taken) return false;
      continue;
    }

    const Item item = item_at(next);
    next += item.size();
    switch (symbol(next)) {
      case '*':
        return match_longest(item, at, next + 1);
      case '+':
        return accepts(item, at) && match_longest(item, at + 1, next + 1);
      case '-':
        return match_shortest(item, at, next + 1);
      case '?':
        ++next;
        if (accepts(item, at) && attempt(at + 1, next)) return true;
        break;
      default:
        if (!accepts(item, at++)) return false;
    }
  }
  end_ = at;
  return true;
}

bool Matcher::match_longest(Item item, size_t at, size_t next) {
  size_t stop = at;
  while (accepts(item, stop)) ++stop;
  while (!attempt(stop, next)) {
    if (stop-- == at) return false;
  }
  return true;
}

bool Matcher::match_shortest(Item item, size_t at, size_t next) {
  while (!attempt(at, next)) {
    if (!accepts(item, at++)) return false;
  }
  return true;
}

bool Matcher::open_capture(size_t at, size_t next) {
  if (capture_count_ == kMostCaptures) raise(lua_, "too many captures");
  const bool is_position = symbol(next) == ')';
  captures_[capture_count_++] = {at, 0, is_position ? Capture::kPosition : Capture::kOpen};
  if (match_rest(at, is_position ? next + 1 : next)) return true;
  --capture_count_;
  return false;
}

bool Matcher::close_capture(size_t at, size_t next) {
  size_t count = capture_count_;
  while (count > 0 && captures_[count - 1].state != Capture::kOpen) --count;
  if (count == 0) raise(lua_, "invalid pattern capture");
  Capture& capture = captures_[count - 1];
  capture = {capture.start, at - capture.start, Capture::kClosed};
  if (match_rest(at, next)) return true;
  capture.state = Capture::kOpen;
  return false;
}

bool Matcher::take_balanced(size_t& at, size_t& next) {
  const char opening = symbol(next + 2);
  const char closing = symbol(next + 3);
  if (closing == '\0') raise(lua_, "unbalanced pattern");
  next += 4;
  if (at == text_.size() || text_[at] != opening) return false;
  size_t unclosed = 1;
  for (++at; unclosed > 0 && at < text_.size(); ++at) {
    spend(1);
    if (text_[at] == closing) {
      --unclosed;
    } else if (text_[at] == opening) {
      ++unclosed;
    }
  }
  return unclosed == 0;
}

// The text counts as having a NUL byte at either end.
bool Matcher::take_frontier(size_t& at, size_t& next) {
  if (symbol(next + 2) != '[') raise(lua_, "missing '[' after '%%f' in pattern");
  const Item bracket = item_at(next + 2);
  next += 2 + bracket.size();
  spend(bracket.size());
  return !is_in_bracket(bracket, at > 0 ? text_[at - 1] : 0) &&
         is_in_bracket(bracket, at < text_.size() ? text_[at] : 0);
}

bool Matcher::take_repetition(size_t& at, size_t& next) {
  const int index = symbol(next + 1) - '1';
  if (index < 0 || index >= captures() || captures_[index].state == Capture::kOpen) {
    raise(lua_, "invalid capture index");
  }
  const auto [start, size, state] = captures_[index];
  next += 2;
  spend(1 + size);
  const Bytes rest = text_.substr(std::exchange(at, at + size));
  return state == Capture::kClosed && rest.starts_with(text_.substr(start, size));
}

inline Matcher::Item Matcher::item_at(size_t next) const {
  const char* const start = pattern_.data() + next;
  if (*start == '%') {
    if (next + 1 == pattern_.size()) raise(lua_, "malformed pattern (ends with '%%')");
    return {start, 2};
  }
  if (*start != '[') return {start, 1};
  // The first member may be a ']'.
  size_t last = next + (symbol(next + 1) == '^' ? 2 : 1);
  while (last < pattern_.size()) {
    last += pattern_[last] == '%' ? 2 : 1;
    if (symbol(last) == ']') return {start, last + 1 - next};
  }
  raise(lua_, "malformed pattern (missing ']')");
}

// What every match starts with, if that is plain to see. Otherwise it is empty.
Matcher::Item Matcher::leading_item() const {
  const char first = symbol(0);
  if (first == '\0' || first == '(' || first == ')' || first == '$' || is_directive(0)) return {};
  const Item item = item_at(0);
  const char count = symbol(item.size());
  return count == '*' || count == '-' || count == '?' ? Item() : item;
}

inline bool Matcher::is_directive(size_t next) const {
  const char name = symbol(next + 1);
  return symbol(next) == '%' && (name == 'b' || name == 'f' || is_digit(name));
}

[[gnu::always_inline]] inline bool Matcher::accepts(Item item, size_t at) {
  spend(item.size());
  if (at >= text_.size()) return false;
  if (item.size() == 1) return item[0] == '.' || item[0] == text_[at];
  return item[0] == '%' ? is_in_class(item[1], text_[at]) : is_in_bracket(item, text_[at]);
}

// Whether the rest matches depends on the two places alone, unless it repeats a capture. The table
// is made once the search has cost as much as the table will.
void Matcher::pause() {
  next_pause_ = work_ + kWorkPerPause;
  Interpreter::of(lua_).check(lua_);
  const size_t pairs = (pattern_.size() + 1) * (text_.size() + 1);
  if (failed_.empty() && pairs <= kMostPairs && work_ - work_before_search_ > pairs / 8 &&
      !may_repeat_a_capture(pattern_)) {
    failed_.resize(pairs);
  }
}

}  // namespace keel::scripting
