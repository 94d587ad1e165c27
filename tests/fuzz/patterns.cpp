// Lua's patterns, through one fixed script. An input is a pattern, a line end and a text.
#include "session.hpp"

namespace keel::fuzz {
namespace {

constexpr const char* kScript = R"lua(
local pattern, text = ARGV[1], ARGV[2]
-- A pattern that repeats a capture may take exponential time.
if pattern:find('%%%d') then pattern, text = pattern:sub(1, 24), text:sub(1, 8) end

-- A mistake in a pattern shows only when a search gets that far, so each call may fail alone.
local is_valid, first, last, capture = pcall(string.find, text, pattern)
local has_matched, matched = pcall(string.match, text, pattern)
local has_replaced, replaced, count = pcall(string.gsub, text, pattern, '%0')
local has_walked, steps = pcall(function()
  local steps = 0
  for _ in text:gmatch(pattern) do steps = steps + 1 end
  return steps
end)
pcall(string.gsub, text, pattern, text)
if not (is_valid and has_matched and has_replaced) then return 0 end

assert(replaced == text, 'a match can stand in for itself')
assert(not has_walked or pattern:sub(1, 1) == '^' or steps == count, 'gmatch finds what gsub does')
-- To find, a pattern with no special character is plain text, and does not end at a NUL byte.
if not pattern:find('%z') then
  assert(matched == (first and (capture or text:sub(first, last))), 'match finds what find does')
  assert((first ~= nil) == (count > 0), 'gsub finds what find does')
end
return 1
)lua";

class PatternsTarget final : public Target {
  Texts seeds() override {
    return {"^(%w+)=()[^%s,]-$\nkey=value", "%f[%a]%b()?.*\nsay (a(b))", "(a*)b%1\naabaa",
            "a?a?a-a*a*a+b\naaaaaaaaaaaaaaaaaaaaaaaa"};
  }

  Texts dictionary() override { return {"%b", "%f[", "%1", "%z", "()", "[^", ".-", ".*"}; }

  bool check(Bytes input) override {
    const std::string pattern(take_line(input).substr(0, kLongest));
    const std::string text(input.substr(0, kLongest));
    return client_.run({"EVALSHA", script_, "0", pattern, text}) == 1;
  }

  // gsub may take the third power of the text's length, times the pattern's.
  static constexpr size_t kLongest = 64;

  std::unique_ptr<EmbeddedServer> server_ = start_server("scripting");
  Client client_{*server_};
  std::string script_ = client_.run({"SCRIPT", "LOAD", kScript}).text;
};

}  // namespace

std::unique_ptr<Target> make_patterns_target() { return std::make_unique<PatternsTarget>(); }

}  // namespace keel::fuzz
