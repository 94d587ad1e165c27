// A module with a setting of every shape and a tool, for the tests of configuration.
#include <cstdio>

#include "keel/abi/server.h"
#include "keel/log.hpp"
#include "keel/module.hpp"
#include "keel/setting.hpp"
#include "keel/text.hpp"

namespace keel {
namespace {

class Sample {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "sample.guests",
                .run = method<&Sample::list_guests>,
                .arity = 1,
                .summary = "Lists the guests."},
        Command{.name = "sample.invite",
                .run = method<&Sample::invite>,
                .arity = 2,
                .summary = "Adds a guest."},
        Command{.name = "sample.resizes",
                .run = method<&Sample::count_resizes>,
                .arity = 1,
                .summary = "Tells how often the size was applied."},
    };
    manifest.commands(kCommands, this);
    manifest.add(motto_, steps_, width_, height_, guests_setting_);
    manifest.offer(KEEL_TOOL, &kTool);
    manifest.offer(KEEL_SERVER_LISTENER, &kListener);
  }

 private:
  static int echo(void* /*context*/, const keel_bytes* args, size_t count) {
    for (const Bytes word : Args(args, count)) std::puts(quote(word).c_str());
    return static_cast<int>(count);
  }

  static constexpr keel_tool kTool{sizeof(keel_tool),       nullptr, "sample-echo", "WORD...",
                                   "Prints its arguments.", echo};

  static bool log_shutdown(void* /*context*/, uint32_t flags, keel_error* /*error*/) {
    log::notice("Shutdown flags: {}", flags);
    return true;
  }

  static constexpr keel_server_listener kListener{
      sizeof(keel_server_listener), nullptr, nullptr, nullptr, nullptr, nullptr, log_shutdown};

  Result<> list_guests(Call& call) const {
    call.out().array(guests_.size());
    for (const std::string& guest : guests_) call.out().add(guest);
    return {};
  }

  Result<> invite(Call& call) {
    guests_.emplace_back(call[1]);
    return call.reply(kOk);
  }

  Result<> count_resizes(Call& call) const { return call.reply(resizes_); }

  SettingSpec side(const char* name, const char* alias) {
    const auto resize = [this]() -> Result<> {
      ++resizes_;
      if (*width_ < *height_) return fail("it would tip over");
      return {};
    };
    return {.name = name,
            .alias = alias,
            .initial = "1",
            .apply = resize,
            .apply_group = "sample-size"};
  }

  Result<> add_guest(const std::vector<std::string>& words) {
    if (words.size() != 2 || words[0] != "named") return fail("write 'named' and a name");
    guests_.push_back(words[1]);
    return {};
  }

  std::string guest_lines() const {
    std::string lines;
    for (const std::string& guest : guests_) lines += "named " + quote(guest) + "\n";
    return lines;
  }

  std::vector<std::string> guests_;
  int64_t resizes_ = 0;
  TextSetting motto_{{.name = "motto"}};
  TextSetting steps_{
      {.name = "steps", .initial = "0", .flags = KEEL_SETTING_WORDS | KEEL_SETTING_REPEATS}};
  SizeSetting width_{side("width", "breadth")};
  SizeSetting height_{side("height", nullptr)};
  EntriesSetting guests_setting_{{.name = "guest",
                                  .add = [this](const auto& words) { return add_guest(words); },
                                  .lines = [this] { return guest_lines(); }}};
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::Sample, "sample", "Has a setting of every shape.");
