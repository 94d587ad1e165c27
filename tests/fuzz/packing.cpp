// Lua's cmsgpack and struct, through one fixed script. An input is a format for struct, a line end,
// and the bytes to unpack.
#include "session.hpp"

namespace keel::fuzz {
namespace {

using namespace std::string_literals;

constexpr const char* kScript = R"lua(
local format, data = ARGV[1], ARGV[2]

local function listed(succeeded, ...)
  return succeeded and {n = select('#', ...), ...}
end

-- A table that is a key cannot be looked up in a copy.
local function is_same(one, other)
  if type(one) ~= 'table' then return one == other or (one ~= one and other ~= other) end
  if type(other) ~= 'table' then return false end
  for key, value in pairs(one) do
    if type(key) ~= 'table' and not is_same(value, other[key]) then return false end
  end
  return true
end

local function depth_of(value)
  if type(value) ~= 'table' then return 0 end
  local depth = 0
  for key, item in pairs(value) do depth = math.max(depth, depth_of(key), depth_of(item)) end
  return depth + 1
end

local function check_msgpack()
  local values = listed(pcall(cmsgpack.unpack, data))
  pcall(cmsgpack.unpack_limit, data, #format, string.byte(format) or 0)
  if not values or values.n == 0 then return false end
  local offset = 0
  for index = 1, values.n do
    local value
    offset, value = cmsgpack.unpack_one(data, offset)
    assert(is_same(values[index], value), 'values are the same one by one')
    local packed = cmsgpack.pack(value)
    -- Deeper tables are packed as nil.
    assert(depth_of(value) > 16 or is_same(value, cmsgpack.unpack(packed)), 'a value comes back')
  end
  assert(offset == -1, 'the last value ends the input')
  return true
end

local function check_struct()
  local has_size, size = pcall(struct.size, format)
  pcall(struct.pack, format, -2^63, 2^64, 0/0, data, 1/0)
  pcall(struct.unpack, format, data, #data)
  local values = listed(pcall(struct.unpack, format, data))
  if not values then return false end
  assert(not has_size or size == values[values.n] - 1, 'a format takes as many bytes as it says')
  -- The size of a c0 is not returned, and a double holds 53 bits.
  if string.find(format, 'c0') then return true end
  for _, value in ipairs(values) do
    if type(value) == 'number' and math.abs(value) > 2^53 then return true end
  end
  local packed = struct.pack(format, unpack(values, 1, values.n - 1))
  assert(is_same(values, listed(true, struct.unpack(format, packed))), 'fields come back')
  return true
end

local is_msgpack, is_struct = check_msgpack(), check_struct()
return (is_msgpack or is_struct) and 1 or 0
)lua";

class PackingTarget final : public Target {
  Texts seeds() override {
    const std::string packed =
        client_
            .run({"EVAL",
                  "return cmsgpack.pack({1, -300, 2^40, 0.1, 1.5, {a = true}}, 'text', nil)", "0"})
            .text;
    return {"?\n" + packed, "<bBhH>i3I!4lfdx\n" + std::string(64, '\1'), "sc2Bc0\nab\0cd\2ef"s};
  }

  bool check(Bytes input) override {
    const std::string format(take_line(input));
    return client_.run({"EVALSHA", script_, "0", format, std::string(input)}) == 1;
  }

  std::unique_ptr<EmbeddedServer> server_ = start_server("scripting");
  Client client_{*server_};
  std::string script_ = client_.run({"SCRIPT", "LOAD", kScript}).text;
};

}  // namespace

std::unique_ptr<Target> make_packing_target() { return std::make_unique<PackingTarget>(); }

}  // namespace keel::fuzz
