// What scripts can reach, the limits that they run into, and the libraries that Keel adds.
#include "keel/harness.hpp"

namespace keel {
namespace {

constexpr Bytes kOutOfMemory = "needs more memory than lua-memory-limit";

class SandboxTest : public ServerTest {
 protected:
  SandboxTest() : ServerTest({"keys", "string", "list", "scripting"}) {}

  Response eval(const std::string& script) { return run_words({"EVAL", script, "0"}); }

  // And the interpreter is fit for the next script.
  void expect_failure(const std::string& script, Bytes part) {
    const Response response = eval(script);
    EXPECT_TRUE(response.is_error() && response.text.find(part) != std::string::npos)
        << script << "\ngave " << response;
    EXPECT_EQ(eval("return #string.rep('x', 100000)"), 100000) << script;
  }

  static std::string hex(const std::string& expression) {
    return "return (" + expression +
           ":gsub('.', function(c) return ('%02x'):format(c:byte()) end))";
  }
};

TEST_F(SandboxTest, HasTheseGlobalsAndNoOthers) {
  // A literal of this kind has LuaJIT start its FFI, which must stay out of reach.
  eval("return tostring(1LL)");
  EXPECT_EQ(
      eval("local t = {} for name in pairs(_G) do t[#t + 1] = name end "
           "table.sort(t) return table.concat(t, ' ')"),
      "ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo "
      "getmetatable ipairs load loadstring math next pairs pcall rawequal rawget rawset redis "
      "select setmetatable string struct table tonumber tostring type unpack xpcall");
  EXPECT_EQ(eval("return type(getmetatable(1LL))"), "string");
  EXPECT_EQ(eval("return {rawget(_G, 'os') == nil, rawget(_G, 'redis') == redis}"), List(1, 1));
  expect_failure("return loadstring('return jit')()", "nonexistent global variable 'jit'");
}

TEST_F(SandboxTest, LoadsNoBytecode) {
  const std::string dump = "string.dump(function() return 1 end)";
  EXPECT_EQ(eval("return loadstring(" + dump + ") == nil"), 1);
  EXPECT_EQ(eval("return load(" + dump + ", 'name', 'b') == nil"), 1);
  const std::string bytecode = eval("return " + dump).text;
  expect_failure(bytecode, "Error compiling script");
  expect_failure("#!lua\n" + bytecode, "Error compiling script");
}

TEST_F(SandboxTest, EveryTableThatScriptsShareIsReadOnly) {
  EXPECT_EQ(eval(R"(
    local seen, count = {}, 0
    local function visit(t)
      if type(t) ~= 'table' or seen[t] or t == KEYS or t == ARGV then return end
      seen[t], count = true, count + 1
      for _, write in ipairs{function() t.x = 1 end, function() rawset(t, 'x', 1) end,
                             function() table.insert(t, 1) end, function() setmetatable(t, nil) end,
                             function() t[next(t) or 1] = nil end} do
        assert(select(2, pcall(write)):find('Attempt to modify a readonly table'))
      end
      visit(getmetatable(t))
      visit(select(2, pairs(t)))
      for _, value in pairs(t) do visit(value) end
    end
    visit(_G)
    visit(getmetatable(''))
    return count)"),
            12);
}

TEST_F(SandboxTest, SettingsEndWithTheScript) {
  EXPECT_EQ(eval("cjson.encode_number_precision(2) return cjson.encode(1.234)"), "1.2");
  EXPECT_EQ(eval("return cjson.encode(1.234)"), "1.234");
  eval("collectgarbage('stop') collectgarbage('setpause', 1000)");
  EXPECT_EQ(eval("return collectgarbage('setpause', 200)"), 200);
  EXPECT_EQ(eval("for i = 1, 1e5 do local t = {} end return collectgarbage('count') < 1000"), 1);

  const std::string draws = " return {math.random(1e9), math.random(1e9)}";
  const Response seeded = eval("math.randomseed(7)" + draws);
  EXPECT_EQ(eval("math.randomseed(7)" + draws), seeded);
  eval("math.randomseed(7)");
  EXPECT_NE(eval(draws), seeded);
}

TEST_F(SandboxTest, DeepRecursionEndsTheScript) {
  expect_failure("local function f() return 1 + f() end f()", "stack overflow");
  expect_failure("local function f() ('a'):gsub('a', f) end f()", "stack overflow");
  expect_failure("local function f() coroutine.wrap(f)() end f()", "stack overflow");
  expect_failure("local function f() table.sort({1, 2}, f) end f()", "stack overflow");
  expect_failure("local function f() assert(pcall(f)) end f()", "stack overflow");
  expect_failure("local f = tostring for i = 1, 1e6 do f = coroutine.wrap(f) end f(1)",
                 "Lua function expected");
  expect_failure("return " + std::string(10'000, '(') + "1" + std::string(10'000, ')'),
                 "too many syntax levels");
}

TEST_F(SandboxTest, DeepValuesEndTheScript) {
  expect_failure("local t = {} t[1] = t return t", "reached lua stack limit");
  expect_failure("local t = {} t.map = {[t] = t} return t", "reached lua stack limit");
  expect_failure("local t = {} t[1] = t cjson.encode_max_depth(1e9) cjson.encode(t)",
                 "excessive nesting");
  expect_failure("cjson.decode_max_depth(1e9) cjson.decode(('['):rep(1e6))", "too many nested");
  expect_failure("cmsgpack.unpack(('\\145'):rep(1e6))", "Too many nested");
}

TEST_F(SandboxTest, RunawayMemoryEndsTheScript) {
  run("CONFIG SET lua-memory-limit 4mb");
  run("SETRANGE big 20000000 x");
  eval(
      "redis.call('RPUSH', 'list', ('x'):rep(1e5))"
      "for i = 1, 200 do redis.call('RPUSH', 'list', i .. ('x'):rep(1e5)) end");
  const std::string shared = "local t = {'x'} for i = 1, 15 do t = {t, t, t, t, t, t} end ";
  for (const std::string& script : Words{
           "local t = {} while true do t[#t + 1] = {} end",
           "local t = {} while true do pcall(function() t = {t} end) end",
           "local s = 'x' while true do s = s .. s end",
           "local s = ('x'):rep(1e6) return #(s..s..s..s..s..s..s..s..s..s..s..s..s..s..s..s)",
           "return #('x'):rep(1e9)",
           "coroutine.wrap(function() local t while true do t = {t} end end)()",
           "return #redis.call('GET', 'big')",
           "return #redis.pcall('LRANGE', 'list', 0, -1)",
           shared + "return t",
           shared + "cjson.encode(t)",
           shared + "cjson.new().encode(t)",
           shared + "cmsgpack.pack(t)",
           "cjson.encode_sparse_array(false, 0) cjson.encode({[2e9] = 1})",
       }) {
    expect_failure(script, kOutOfMemory);
    EXPECT_LT(std::stoll(info("used_memory_lua")), 2 << 20) << script;
  }
  EXPECT_EQ(eval("for i = 1, 100 do local s = i .. ('x'):rep(1e6) end return 1"), 1);
}

// The failing instruction must leave the frames around it as they were.
TEST_F(SandboxTest, ARefusedAllocationCanBeCaught) {
  run("CONFIG SET lua-memory-limit 1mb");
  for (int depth = 0; depth < 20; ++depth) {
    EXPECT_EQ(eval(R"(
      local s = ('x'):rep(3e5)
      local function deep(n)
        if n == 0 then return s..s..s..s..s..s..s..s..s..s..s..s..s..s..s..s end
        return 1 + deep(n - 1)
      end
      local kept = 'kept'
      local ok, message = pcall(function() local a = ('a'):rep(2) return a .. deep()" +
                   std::to_string(depth) + R"() end)
      return {kept, message})"),
              List("kept", "not enough memory"));
  }
}

TEST_F(SandboxTest, ToHexGivesAtMostEightDigits) {
  EXPECT_EQ(
      eval("return {bit.tohex(65535, -2^31), bit.tohex(255, 99), bit.tohex(255, 2), bit.tohex(1)}"),
      List("0000FFFF", "000000ff", "ff", "00000001"));
}

TEST_F(SandboxTest, JsonWorksOnSparseArrays) {
  EXPECT_EQ(eval("return cjson.encode({[3] = 1})"), "[null,null,1]");
  expect_failure("cjson.encode({[2e9] = 1})", "excessively sparse array");
  EXPECT_EQ(eval("cjson.encode_sparse_array(true) return cjson.encode({[2e9] = 1})"),
            R"({"2000000000":1})");
}

TEST_F(SandboxTest, MessagePackUsesTheNarrowestForm) {
  EXPECT_EQ(
      eval(hex("cmsgpack.pack(127, 128, 65536, -32, -33, -129, 1.5, 0.1, 'a', {}, {[2] = true})")),
      "7fcc80ce00010000e0d0dfd1ff7fca3fc00000cb3fb999999999999aa161908102c3");
  EXPECT_EQ(eval("return {cmsgpack.unpack_limit('\\1\\2\\3', 2)}"), List(2, 1, 2));
  EXPECT_EQ(eval("return {cmsgpack.unpack_one('\\1\\2\\3', 2)}"), List(-1, 3));
}

TEST_F(SandboxTest, MessagePackRefusesEveryTruncation) {
  EXPECT_EQ(eval(R"(
    local packed = cmsgpack.pack({-2^40, 2^40, 0.1, ('x'):rep(300), {a = {true}}})
    for size = 1, #packed - 1 do
      assert(select(2, pcall(cmsgpack.unpack, packed:sub(1, size))):find('Missing bytes'))
    end
    return cmsgpack.unpack(packed)[1])"),
            -(int64_t{1} << 40));
  expect_failure(R"(cmsgpack.unpack('\221\255\255\255\255'))", "Missing bytes");
  expect_failure(R"(cmsgpack.unpack('\219\255\255\255\255'))", "Missing bytes");
  expect_failure("cmsgpack.unpack(('\\1'):rep(1e5))", "too many return values");
}

TEST_F(SandboxTest, StructPacksAndUnpacks) {
  EXPECT_EQ(eval(hex("struct.pack('>I2i3c0sbx<!4bi', 1, -2, 'ab', 'cd', 3, 4, 5)")),
            "0001fffffe6162636400030004000000"
            "05000000");
  EXPECT_EQ(eval("return {struct.unpack('Bc0s>h', '\\2abcd\\0\\255\\254')}"),
            List("ab", "cd", -2, 9));
  EXPECT_EQ(eval("return struct.size('!bd')"), 16);
  expect_failure("struct.unpack('i', 'abc')", "data string too short");
  expect_failure("struct.unpack('s', 'abc', 9)", "data string too short");
  expect_failure("struct.unpack('bc0', '\\255abc')", "data string too short");
  expect_failure("struct.unpack('c2147483648', 'abc')", "integral size overflow");
  expect_failure("struct.unpack('s', 'abc')", "unfinished string in data");
}

// Each could be taken for a pointer, since LuaJIT keeps its other types in NaNs.
TEST_F(SandboxTest, UnpackedNansAreNumbers) {
  EXPECT_EQ(
      eval("local bits = '\\255\\250' .. ('\\1'):rep(6) "
           "return {type(struct.unpack('>d', bits)), type(cmsgpack.unpack('\\203' .. bits))}"),
      List("number", "number"));
}

}  // namespace
}  // namespace keel
