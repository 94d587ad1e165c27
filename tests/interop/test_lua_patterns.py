"""Keel matches Lua's patterns with code of its own. Redis has the reference implementation."""
import random

import pytest

ITEMS = ["a", "a", "b", "b", ".", ".", "1", " ", "%a", "%A", "%c", "%d", "%g", "%l", "%p", "%s",
         "%S", "%u", "%w", "%x", "%z", "%.", "%(", "%%", "[ab]", "[^a]", "[a-c]", "[%d-]", "[]a]",
         "[^]]", "[a%]]", "[a-%]", "[\x80-\xff]"]
OTHERS = ["()", "(a*)", "(.)", "(%w-)", "%1", "%2", "%b()", "%baa", "%f[%w]", "%f[%z]", "^", "$"]
MISTAKES = ["(", ")", "[", "[^", "]", "%", "%0", "%b", "%f", "*", "\0"]

# Errors come back as their text, without the place that LuaJIT may name otherwise.
SCRIPT = """
local text, pattern, number, form = ARGV[1], ARGV[2], tonumber(ARGV[3]), ARGV[4]
local function all()
  local found = {}
  for first, second in text:gmatch(pattern) do found[#found + 1] = {first, second} end
  return found
end
local results = {}
for i, use in ipairs({
  function() return {text:find(pattern)} end,
  function() return {text:find(pattern, number)} end,
  function() return {text:find(pattern, number, true)} end,
  function() return {text:match(pattern, number)} end,
  all,
  function() return {text:gsub(pattern, form)} end,
  function() return {text:gsub(pattern, 7, number)} end,
  function() return {text:gsub(pattern, {a = 'A', b = false, [1] = 2, [' '] = {}})} end,
  function() return {text:gsub(pattern, function(...) return select(-1, ...) end)} end,
}) do
  local ok, result = pcall(use)
  results[i] = ok and result or result:match('^.-:%d+: (.*)$')
end
return results
"""


def random_pattern(chance):
    def part():
        kind = chance.choices([ITEMS, OTHERS, MISTAKES], [30, 8, 1])[0]
        suffix = chance.choice(["", "", "*", "+", "-", "?"]) if kind is ITEMS else ""
        text = chance.choice(kind) + suffix
        return f"({text}{part()})" if chance.random() < 0.1 else text

    return "".join(part() for _ in range(chance.randrange(5)))


def assert_same(keel, real_redis, cases):
    commands = [("EVAL", SCRIPT, 0, text.encode("latin-1"), pattern.encode("latin-1"), *rest)
                for text, pattern, *rest in cases]
    ours, theirs = (server.client().pipeline(commands) for server in (keel, real_redis))
    for case, one, other in zip(cases, ours, theirs):
        assert isinstance(other, list) and one == other, case


def test_random_patterns_match_as_in_redis(keel, real_redis):
    chance = random.Random(1)
    assert_same(keel, real_redis, [
        ("".join(chance.choices("aaaabbb1 ()A].-g\0\xe9", k=chance.randrange(10))),
         random_pattern(chance), chance.randint(-11, 11),
         chance.choice(["x", "", "%0%0", "<%1>", "%2", "%%", "%x", "x%"])) for _ in range(5000)])


@pytest.mark.parametrize("ending", ["b", "c", "(b)()", "%1b$"])
def test_searches_that_backtrack_much_find_the_same(keel, real_redis, ending):
    chance = random.Random(2)
    parts = ["a?", "a*", "a-", ".-", "(a+)", "(.?)", "a"]
    assert_same(keel, real_redis, [
        ("a" * 18 + "xab", "(a?)" + "".join(chance.choices(parts, k=8)) + ending, 1, "%1")
        for _ in range(10)])
