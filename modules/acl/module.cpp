#include "keel/module.hpp"

#include "commands.hpp"
#include "keel/reloading.hpp"
#include "user_file.hpp"

namespace keel::acl {
namespace {

class AccessControl {
 public:
  void describe(Manifest& manifest) {
    log_.describe(manifest);
    guard_.describe(manifest);
    settings_.describe(manifest);
    commands_.describe(manifest);
    manifest.add(renaming_setting_, reload_listener_);
    manifest.offer(KEEL_SETTINGS_CHECK, &check_);
  }

  Result<> start() {
    // The kernel has kept the renamings.
    if (inherited_) {
      guard_.replace_all(*std::exchange(inherited_, std::nullopt));
      return {};
    }
    KEEL_TRY(settings_.load());
    return rename_commands();
  }

  void stop() { guard_.stop(); }

 private:
  Result<> rename_commands() const {
    for (const auto& [from, to] : renamings_) {
      keel_error error{};
      if (api.commands->rename(api.host, to_abi(from), to_abi(to), &error)) continue;
      return fail("rename-command '{}': {}", from, from_abi(false, error).error().message);
    }
    return {};
  }

  Result<> check() const {
    KEEL_TRY(settings_.parse_lines());
    return rename_commands();
  }

  Result<> add_renaming(const Words& words) {
    if (words.size() != 2) return fail("it takes a command and its new name, or \"\" for none");
    renamings_.emplace_back(words[0], words[1]);
    return {};
  }

  Result<> may_leave(keel_departure departure) const {
    const User& user = guard_.default_user();
    if (departure == KEEL_RELOADING) return {};
    if (!user.is_open() || !user.allows_everything()) {
      return fail("the server would be unprotected: the default user has a password or limits");
    }
    if (guard_.users().size() > 1) return fail("it has users besides the default one");
    if (!renamings_.empty()) return fail("it has renamed commands");
    return {};
  }

  // A rule may name a command of a module that has left since.
  Result<> join(const RecordReader* predecessor) {
    if (predecessor == nullptr) {
      if (renamings_.empty()) return {};
      return fail("rename-command cannot be undone, so it is given at start only");
    }
    inherited_ = KEEL_TRY(parse_users(KEEL_TRY(predecessor->string()), "the running users",
                                      {.checks_command_names = false}));
    return {};
  }

  DenialLog log_;
  Guard guard_{log_};
  UserSettings settings_{guard_};
  AccessCommands commands_{guard_, settings_, log_};

  std::vector<std::pair<std::string, std::string>> renamings_;
  std::optional<Users> inherited_;
  keel_settings_check check_{
      .size = sizeof check_, .context = this, .check = [](void* self, keel_error* error) noexcept {
        return to_abi(static_cast<AccessControl*>(self)->check(), error);
      }};
  ReloadListener reload_listener_{
      {.may_leave = [this](keel_departure departure) { return may_leave(departure); },
       .hand_over = [this](RecordWriter out) { out.string(print_users(guard_.users())); },
       .join = [this](const RecordReader* predecessor) { return join(predecessor); }}};
  EntriesSetting renaming_setting_{
      {.name = "rename-command",
       .summary = "A command and the name by which clients call it; an empty one disables it.",
       .flags = KEEL_SETTING_SECRET,
       .add = [this](const Words& words) { return add_renaming(words); }}};
};

}  // namespace
}  // namespace keel::acl

KEEL_MODULE(keel::acl::AccessControl, "acl", "Users, passwords and permissions.");
