#include "keel/module.hpp"

#include "commands.hpp"

namespace keel::acl {
namespace {

class AccessControl {
 public:
  void describe(Manifest& manifest) {
    log_.describe(manifest);
    guard_.describe(manifest);
    settings_.describe(manifest);
    commands_.describe(manifest);
    manifest.add(renaming_setting_);
  }

  Result<> start() {
    KEEL_TRY(settings_.load());
    for (const auto& [from, to] : renamings_) {
      keel_error error{};
      if (api.commands->rename(api.host, to_abi(from), to_abi(to), &error)) continue;
      return fail("rename-command '{}': {}", from, from_abi(false, error).error().message);
    }
    return {};
  }

  void stop() { guard_.stop(); }

 private:
  Result<> add_renaming(const Words& words) {
    if (words.size() != 2) return fail("it takes a command and its new name, or \"\" for none");
    renamings_.emplace_back(words[0], words[1]);
    return {};
  }

  DenialLog log_;
  Guard guard_{log_};
  UserSettings settings_{guard_};
  AccessCommands commands_{guard_, settings_, log_};

  std::vector<std::pair<std::string, std::string>> renamings_;
  EntriesSetting renaming_setting_{
      {.name = "rename-command",
       .summary = "A command and the name by which clients call it; an empty one disables it.",
       .flags = KEEL_SETTING_SECRET,
       .add = [this](const Words& words) { return add_renaming(words); }}};
};

}  // namespace
}  // namespace keel::acl

KEEL_MODULE(keel::acl::AccessControl, "acl", "Users, passwords and permissions.");
