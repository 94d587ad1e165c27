#include "user_settings.hpp"

#include "keel/log.hpp"
#include "keel/text.hpp"
#include "user_file.hpp"

namespace keel::acl {
namespace {

bool is_same(const Result<User>& configured, const User& current) {
  return configured && configured->describe() == current.describe();
}

}  // namespace

UserSettings::UserSettings(Guard& guard)
    : guard_(guard),
      password_({.name = "requirepass",
                 .summary = "The password of the default user; empty for none.",
                 .flags = KEEL_SETTING_SECRET,
                 .apply = [this] { return schedule_password(); }}),
      file_({.name = "aclfile",
             .summary = "The file of users that is read at start and by ACL LOAD.",
             .flags = KEEL_SETTING_FIXED}),
      channels_({.name = "acl-pubsub-default",
                 .initial = "resetchannels",
                 .summary = "Whether a new user or selector starts with all channels or with none.",
                 .choices = "allchannels resetchannels"}),
      lines_({.name = "user",
              .summary = "A user's name and rules, as for ACL SETUSER.",
              .flags = KEEL_SETTING_SECRET,
              .add = [this](const Words& words) { return add_line(words); },
              .lines = [this] { return current_lines(); }}),
      change_observer_({.finished = [this](const keel_report* it) { finish_password(*it); }}) {}

void UserSettings::describe(Manifest& manifest) {
  manifest.add(password_, file_, channels_, lines_, change_observer_);
}

Result<> UserSettings::load() const {
  Users users = KEEL_TRY(parse_lines());
  if (!file_->empty()) users = KEEL_TRY(read_user_file(*file_, dialect()));
  add_user(users, KEEL_TRY(User::make_default(*password_)));
  guard_.replace_all(std::move(users));
  if (!password_->empty() && guard_.default_user().is_open()) {
    log::warning("'requirepass' has no effect: the default user is configured with 'nopass'");
  }
  return {};
}

// What can be checked this early is, since only now does an error get the number of its line.
Result<> UserSettings::add_line(const Words& words) {
  const User user = KEEL_TRY(User::parse(words, {.checks_command_names = false}));
  if (configured_.emplace(user.name(), words).second) return {};
  return fail("Duplicate user '{}' found; a user can be defined only once", user.name());
}

Result<Users> UserSettings::parse_lines() const {
  if (!file_->empty() && !configured_.empty()) {
    return fail("users are given both by 'user' and by 'aclfile'; move them all to one of the two");
  }
  Users users;
  for (const auto& [name, words] : configured_) {
    Result<User> user = User::parse(words, dialect());
    if (!user) return fail("user '{}': {}", name, user.error().message);
    add_user(users, std::move(*user));
  }
  return users;
}

// A user that is still as it was configured keeps its line, or its lack of one.
std::string UserSettings::current_lines() const {
  std::string text;
  if (!file_->empty()) return text;
  for (const auto& [name, user] : guard_.users()) {
    const auto configured = configured_.find(name);
    const bool has_line = configured != configured_.end();
    if (!has_line && is_same(User::make_default(*password_), *user)) continue;
    const bool is_unchanged =
        has_line && is_same(User::parse(configured->second, dialect()), *user);
    for (const std::string& word :
         is_unchanged ? configured->second : split_at_spaces(user->describe())) {
      text += quote(word) + ' ';
    }
    text.back() = '\n';
  }
  return text;
}

// Another setting of the same CONFIG SET may yet fail. Applying the old text would then not bring
// back the passwords that ACL SETUSER gave, and an empty one would open the server. So it waits.
Result<> UserSettings::schedule_password() {
  changing_call_ = api.calls->current(api.host);
  if (changing_call_ == nullptr) return apply_password();
  change_observer_.arm();
  return {};
}

void UserSettings::finish_password(const keel_report& report) {
  if (report.call != changing_call_) return;
  change_observer_.arm(false);
  if (report.outcome != KEEL_SUCCEEDED) return;
  if (const Result<> applied = apply_password(); !applied) {
    log::warning("'requirepass' could not be changed: {}", applied.error().message);
  }
}

Result<> UserSettings::apply_password() const {
  User user = guard_.default_user();
  KEEL_TRY(user.require_password(*password_));
  guard_.put(std::move(user));
  return {};
}

}  // namespace keel::acl
