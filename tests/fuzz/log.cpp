// The append-only log. An input is read both as a manifest and as a file of commands, which are
// recorded and never run.
#include <algorithm>

#include "aof/listing.hpp"
#include "aof/log_file.hpp"
#include "idle_server.hpp"
#include "keel/resp.hpp"

namespace keel::fuzz {
namespace {

using namespace std::string_literals;

bool check_manifest(Bytes text) {
  const Result<aof::Listing> listing = aof::Listing::parse(text);
  if (!listing) return false;
  for (const std::string& name : listing->names()) {
    require(
        name != "." && name != ".." && !name.empty() && name.find_first_of("/\0"s) == Bytes::npos,
        "a manifest names only files of its own folder");
  }
  const aof::Listing again = required(aof::Listing::parse(listing->text()), "its text is read");
  require(again.names() == listing->names(), "a manifest keeps its files");
  require_same(again.text(), listing->text(), "a manifest is written as it was read");
  return true;
}

struct Reading {
  Result<aof::Ending> ending;
  std::string commands;
};

Reading read_log(Bytes bytes) {
  constexpr const char* kFile = "appendonly.aof";
  write_file(kFile, bytes);
  std::string commands;
  const aof::LogReader reader{
      .snapshot = {.inspect = [](int /*db*/, const Key& /*key*/) {}},
      .run = [&](Args command) { return resp::append_command(commands, command), Result<>(); }};
  Result<aof::Ending> ending = reader.read(kFile);
  return {std::move(ending), std::move(commands)};
}

bool check_commands(Bytes file) {
  const Reading all = read_log(file);
  if (!all.ending) {
    require(rdb::starts_as_snapshot(file), "only a damaged snapshot keeps a file from being read");
    return false;
  }
  const Bytes sound = file.substr(0, all.ending->whole);
  for (const Bytes same : {sound, Bytes(all.commands)}) {
    const Reading again = read_log(same);
    require(again.ending && again.ending->is_clean(), "what is left after a cut is sound");
    require_same(again.commands, all.commands, "a cut loses no command that was read");
  }
  // The last byte says where a crash has torn the file.
  const size_t kept = file.empty() ? 0 : sound.size() * static_cast<uint8_t>(file.back()) / 256;
  require(all.commands.starts_with(read_log(sound.substr(0, kept)).commands),
          "a torn file gives the first of the commands");
  return all.ending->is_clean();
}

class LogTarget final : public Target {
  Texts seeds() override {
    const std::string set = "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$0\r\n\r\n";
    return {
        "file a.1.base.rdb seq 1 type b\n# note\nfile \"a b\\n\" seq 2 type i\n"
        "type h seq 1 file old\nfile c seq 3 type i later 1\n",
        set + "#TS:1\r\n*1\r\n$5\r\nMULTI\r\n" + set + "*1\r\n$4\r\nEXEC\r\n",
        "REDIS0010\x00\x01k\x01v\xff\0\0\0\0\0\0\0\0"s + set};
  }

  Texts dictionary() override {
    return {"\r\n", "*1\r\n$5\r\nMULTI\r\n", "*1\r\n$4\r\nEXEC\r\n", "18446744073709551615"};
  }

  bool check(Bytes input) override {
    const bool is_manifest = check_manifest(input);
    return check_commands(input) || is_manifest;
  }

  IdleServer server_{""};
};

}  // namespace

std::unique_ptr<Target> make_log_target() { return std::make_unique<LogTarget>(); }

}  // namespace keel::fuzz
