// Whole commands, a line for each, on a value of every type. A command that fails changes nothing;
// and the effects, like a snapshot, rebuild the same data.
//
// A line that starts with "script" runs the rest from a fixed script. "pass" moves the clock.
#include <algorithm>

#include "grammar.hpp"
#include "keel/numbers.hpp"
#include "keel/random.hpp"
#include "session.hpp"

namespace keel::fuzz {
namespace {

constexpr Bytes kModules =
    "bitmap diagnostics eviction geo hyperloglog pubsub scripting sort tracking transactions";

// What a digest does not cover: deadlines, and the counters of streams. The scan also removes keys
// that have expired unseen.
constexpr const char* kDetailsScript = R"lua(
local is_local = {['seen-time'] = true, ['active-time'] = true}
local function without_local_fields(list)
  for index, item in ipairs(list) do
    if type(item) == 'table' then without_local_fields(item) end
    if is_local[item] then list[index + 1] = 0 end
  end
  return list
end

local details = {}
for db = 0, 1 do
  redis.call('SELECT', db)
  local keys = redis.call('SCAN', 0, 'COUNT', 1000)[2]
  table.sort(keys)
  for _, key in ipairs(keys) do
    details[#details + 1] = redis.call('PEXPIRETIME', key)
    if redis.call('TYPE', key).ok == 'stream' then
      details[#details + 1] = without_local_fields(redis.call('XINFO', 'STREAM', key, 'FULL'))
    end
  end
end
return details
)lua";

constexpr size_t kMostLines = 64;
constexpr int64_t kLongestPause = 200'000;

// The settings that a line may change, none of which is a path or an address, and their values
// between inputs.
EmbeddedServer::Pairs changeable_settings() {
  EmbeddedServer::Pairs settings = low_thresholds();
  settings.insert(settings.end(), {{"hash-max-listpack-value", "64"},
                                   {"hll-sparse-max-bytes", "3000"},
                                   {"maxmemory-policy", "noeviction"},
                                   {"notify-keyspace-events", ""},
                                   {"stream-node-max-bytes", "4096"},
                                   {"zset-max-listpack-value", "64"}});
  return settings;
}

bool is_change_of_setting(const Texts& command) {
  return command.size() == 4 && command[0] == "CONFIG" && command[1] == "SET" &&
         std::ranges::count(changeable_settings(), command[2], [](auto& it) { return it.first; }) >
             0;
}

Texts first_values() {
  Texts lines = sample_values();
  lines.insert(lines.end(), {"GEOADD geo 1 1 1 1.001 1 2 179 -85 a", "PFADD hyperloglog 1 2 3"});
  return lines;
}

class CommandsTarget final : public Target {
  Texts seeds() override {
    Texts seeds{"BLPOP new 0\nRPUSH new 1\n",
                "XREADGROUP GROUP 1 2 BLOCK 0 STREAMS stream-large >\nXADD stream-large * a b\n",
                "WATCH string\nMULTI\nINCR string\nLPOP list\nEXEC\n",
                "HELLO 3\nCLIENT TRACKING ON\nGET string\nscript INCR string\n",
                "CONFIG SET notify-keyspace-events KEA\nPSUBSCRIBE *\nBLPOP new 1\nDEL set\n",
                "PEXPIRE set 5\npass 2500\nHLEN hash-timed\n",
                "GEOSEARCH geo FROMMEMBER 1 BYRADIUS 1 km\n",
                "GEOSEARCHSTORE new geo FROMLONLAT 1 1 BYBOX 1 1 km\n",
                "BITFIELD string SET u8 1 1 OVERFLOW SAT INCRBY i64 1 1\n"};
    for (const auto& [name, value] : changeable_settings()) {
      seeds.push_back(fmt::format("CONFIG SET {} 1\n", name));
    }
    seed_random(1);
    for (size_t command = 0; command < grammar_.size(); ++command) {
      if (command % 32 == 0) seeds.emplace_back();
      seeds.back() += grammar_.random_line(command) + '\n';
    }
    return seeds;
  }

  Texts dictionary() override { return {"\nscript ", "\npass 2500\n", "\nMULTI\n", "\nEXEC\n"}; }

  std::optional<std::string> mutate(Bytes input) override {
    if (random_below(5) == 0) return std::nullopt;
    // Many at once, since a line costs far less than the checks of an input.
    std::string lines(input);
    for (size_t left = 1 + random_below(16); left > 0; --left) lines = grammar_.mutate(lines);
    return lines;
  }

  bool check(Bytes input) override {
    // The effects of an input are replayed on a copy of what it started with.
    fill();
    const int64_t started_at = server_->now();
    const std::string effects = converse(input);
    const bool has_time_passed = server_->now() != started_at;

    const Response data = contents();
    Client(*server_).run({"DEBUG", "RELOAD"});
    require_equal(contents(), data, "what is saved is loaded the same");
    // A client cannot replay commands as of an earlier time.
    if (has_time_passed) return true;
    fill();
    replay(effects);
    require_equal(contents(), data, "effects rebuild the same data:\n" + effects);
    return true;
  }

  Response contents() {
    Client client(*server_);
    Response all = client.run({"EVAL", kDetailsScript, "0"});
    all.elements.push_back(client.run({"DEBUG", "DIGEST"}));
    return all;
  }

  void fill() {
    Texts reset{"CONFIG", "SET"};
    for (const auto& [name, value] : changeable_settings())
      reset.insert(reset.end(), {name, value});
    Client client(*server_);
    client.run(reset);
    client.run({"FLUSHALL"});
    client.run_lines(first_values_);
    server_->take_effects();
  }

  // Returns the effects. A client that gets no reply is left waiting, and another goes on.
  std::string converse(Bytes lines) {
    std::vector<Client> clients;
    clients.emplace_back(*server_);
    for (size_t count = 0; count < kMostLines && !lines.empty(); ++count) {
      const std::optional<Texts> command = prepare(words_of(take_line(lines)));
      if (!command) continue;
      server_->take_events();
      const Response reply = clients.back().ask(*command);
      while (clients.back().receive() != Response::nothing()) {
      }
      if (reply.is_error()) require_no_change(reply);
      if (reply == Response::nothing()) clients.emplace_back(*server_);
    }
    clients.clear();
    while (server_->turn()) {
    }
    return server_->take_effects();
  }

  void require_no_change(const Response& error) {
    const Texts events = server_->take_events();
    const auto is_expiry = [](Bytes event) { return take_until(event, " ").ends_with("expired"); };
    if (events.empty() || std::ranges::any_of(events, is_expiry)) return;
    report("a command that fails changes nothing", describe(error) + "\n" + events.front());
  }

  // The command to send for a line, if any.
  std::optional<Texts> prepare(Texts words) {
    if (words.size() == 2 && words[0] == "pass") {
      server_->advance_clock(
          std::clamp<int64_t>(parse_integer(words[1]).value_or(0), 0, kLongestPause));
      return std::nullopt;
    }
    const bool is_scripted = !words.empty() && words[0] == "script";
    if (is_scripted) words.erase(words.begin());
    if (!grammar_.allows(words) && !is_change_of_setting(words)) return std::nullopt;
    if (is_scripted) words.insert(words.begin(), {"EVAL", "return redis.call(unpack(ARGV))", "0"});
    return words;
  }

  void replay(Bytes effects) {
    Client client(*server_);
    while (const std::optional<Response> effect = Response::parse(effects)) {
      Texts command;
      for (const Response& word : effect->elements) command.push_back(word.text);
      const Response reply = client.run(command);
      require(std::ranges::none_of(reply.elements, &Response::is_error), "an effect succeeds");
    }
    require(effects.empty(), "effects are whole commands");
  }

  Texts keys() {
    fill();
    Texts keys{"new"};
    for (const Response& key : Client(*server_).run({"KEYS", "*"}).sorted().elements) {
      keys.push_back(key.text);
    }
    return keys;
  }

  // The limits keep a short line from asking for a huge string or reply in earnest.
  std::unique_ptr<EmbeddedServer> server_ =
      start_server(kModules, {{"databases", "2"},
                              {"proto-max-bulk-len", "1mb"},
                              {"client-output-buffer-limit", "normal 2mb 0 0"}});
  Texts first_values_ = first_values();
  Grammar grammar_{words_of(fmt::format("{} {}", kUsualModules, kModules)), keys()};
};

}  // namespace

std::unique_ptr<Target> make_commands_target() { return std::make_unique<CommandsTarget>(); }

}  // namespace keel::fuzz
