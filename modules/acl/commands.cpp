#include "commands.hpp"

#include "keel/log.hpp"
#include "keel/random.hpp"
#include "keel/vocabulary.hpp"
#include "user_file.hpp"

namespace keel::acl {
namespace {

constexpr uint32_t kFlags = kNoScript | kLoading | kStale;

constexpr Bytes kNoFile =
    "ERR This Redis instance is not configured to use an ACL file. You may want to specify users "
    "via the ACL SETUSER command and then issue a CONFIG REWRITE (assuming you have a Redis "
    "configuration file set) in order to store users in the Redis configuration.";

template <class T>
Result<T> with_code(Result<T> result) {
  if (!result) return fail("ERR {}", result.error().message);
  return result;
}

void redact_from(const Call& call, size_t first) {
  for (size_t at = first; at < call.size(); ++at) api.calls->redact(call.abi(), at);
}

void write_permissions(Reply out, const Selector& selector) {
  out.field("commands", selector.describe_commands());
  out.field("keys", selector.describe_keys());
  out.field("channels", selector.describe_channels());
}

Result<> list_categories(Call& call) {
  if (call.size() > 3) return call.misused_subcommand();
  if (call.size() == 2) {
    call.out().all(vocabulary::kCategories);
    return {};
  }
  const std::optional<uint32_t> category = category_named(call[2]);
  if (!category) return fail("ERR Unknown category '{}'", call[2].substr(0, 128));
  std::vector<Bytes> names;
  for (const keel_command_info* command = api.commands->next(api.host, nullptr); command != nullptr;
       command = api.commands->next(api.host, command)) {
    if ((command->categories & *category) != 0) names.emplace_back(command->declaration->name);
  }
  call.out().all(names);
  return {};
}

Result<> generate_password(Call& call) {
  constexpr int64_t kMostBits = 4096;
  if (call.size() > 3) return call.misused_subcommand();
  const int64_t bits = call.size() == 3 ? KEEL_TRY(call.integer(2)) : 256;
  if (bits < 1 || bits > kMostBits) {
    return fail(
        "ERR ACL GENPASS argument must be the number of bits for the output password, a positive "
        "number up to {}",
        kMostBits);
  }
  return call.reply(random_hex((bits + 3) / 4));
}

}  // namespace

Result<> AccessCommands::auth(Call& call) const {
  redact_from(call, 1);
  if (call.size() > 3) return fail(kSyntaxError);
  if (call.size() == 2 && guard_.default_user().passwords().are_waived()) {
    return fail(
        "ERR AUTH <password> called without any password configured for the default user. Are you "
        "sure your configuration is correct?");
  }
  KEEL_TRY(guard_.log_in(call, call.size() == 2 ? kDefaultName : call[1], call.args().back()));
  return call.reply(kOk);
}

Result<> AccessCommands::who_am_i(Call& call) const {
  return call.reply(guard_.user_of(call.client()).name());
}

Result<> AccessCommands::set_user(Call& call) const {
  redact_from(call, 2);
  KEEL_TRY(with_code(check_user_name(call[2])));
  const Args words = call.args_from(3);
  const Words rules = KEEL_TRY(with_code(join_selectors(Words(words.begin(), words.end()))));
  const User* existing = guard_.find(call[2]);
  User user = existing != nullptr ? *existing : User(call[2], settings_.dialect());
  for (const std::string& rule : rules) {
    if (const Result<> applied = user.apply(rule, settings_.dialect()); !applied) {
      return fail("ERR Error in ACL SETUSER modifier '{}': {}", rule, applied.error().message);
    }
  }
  guard_.put(std::move(user));
  return call.reply(kOk);
}

Result<> AccessCommands::get_user(Call& call) const {
  const User* user = guard_.find(call[2]);
  if (user == nullptr) return call.reply(kNull);
  const Reply out = call.out();
  out.map(6);
  out.add("flags");
  out.all(user->flags(), KEEL_SET);
  out.add("passwords");
  out.all(user->passwords().digests());
  write_permissions(out, user->selectors().front());
  out.add("selectors");
  out.array(user->selectors().size() - 1);
  for (const Selector& selector : user->selectors().subspan(1)) {
    out.map(3);
    write_permissions(out, selector);
  }
  return {};
}

Result<> AccessCommands::delete_users(Call& call) const {
  const Args names = call.args_from(2);
  if (std::ranges::find(names, kDefaultName) != names.end()) {
    return fail("ERR The 'default' user cannot be removed");
  }
  return call.reply(std::ranges::count_if(names, [this](Bytes it) { return guard_.remove(it); }));
}

Result<> AccessCommands::list_rules(Call& call) const {
  call.out().array(guard_.users().size());
  for (const auto& [name, user] : guard_.users()) call.out().add("user " + user->describe());
  return {};
}

Result<> AccessCommands::list_names(Call& call) const {
  call.out().array(guard_.users().size());
  for (const auto& [name, user] : guard_.users()) call.out().add(name);
  return {};
}

Result<> AccessCommands::load(Call& call) const {
  if (settings_.file().empty()) return fail(kNoFile);
  KEEL_TRY(with_code(settings_.load()));
  return call.reply(kOk);
}

Result<> AccessCommands::save(Call& call) const {
  if (settings_.file().empty()) return fail(kNoFile);
  if (const Result<> saved = write_user_file(settings_.file(), guard_.users()); !saved) {
    log::warning("ACL SAVE failed: {}", saved.error().message);
    return fail(
        "ERR There was an error trying to save the ACLs. Please check the server logs for more "
        "information");
  }
  return call.reply(kOk);
}

Result<> AccessCommands::dry_run(Call& call) const {
  redact_from(call, 4);  // the command does not run, so it cannot say which are secret
  const User* user = guard_.find(call[2]);
  if (user == nullptr) return fail("ERR User '{}' not found", call[2]);
  const Args args = call.args_from(3);
  const keel_command_info* command = api.commands->resolve(api.host, args.data(), args.size());
  if (command == nullptr) return fail("ERR Command '{}' not found", args[0]);
  if (!has_arity(*command->declaration, args.size())) {
    return fail("ERR wrong number of arguments for '{}' command", command->declaration->name);
  }
  const std::optional<Denial> denial = user->judge(*command, args);
  return denial ? call.reply(explain(*denial, *user, *command, args)) : call.reply(kOk);
}

Result<> AccessCommands::show_log(Call& call) const {
  if (call.size() > 3) return call.misused_subcommand();
  if (call.size() == 3 && is_word(call[2], "reset")) {
    log_.clear();
    return call.reply(kOk);
  }
  const int64_t count = call.size() == 3 ? KEEL_TRY(call.integer(2)) : 10;
  log_.write(call, std::max<int64_t>(count, 0));
  return {};
}

Commands AccessCommands::admin_commands() {
  constexpr const char* kEverywhere = "request_policy:all_nodes response_policy:all_succeeded";
  static constexpr std::array kCommands{
      Command{.name = "acl|setuser",
              .run = method<&AccessCommands::set_user>,
              .arity = -3,
              .flags = kAdmin | kFlags,
              .usage = "user [rule ...]",
              .summary = "Creates or changes a user, by all of the rules or none.",
              .tips = kEverywhere},
      Command{.name = "acl|getuser",
              .run = method<&AccessCommands::get_user>,
              .arity = 3,
              .flags = kAdmin | kFlags,
              .usage = "user",
              .summary = "Describes a user."},
      Command{.name = "acl|deluser",
              .run = method<&AccessCommands::delete_users>,
              .arity = -3,
              .flags = kAdmin | kFlags,
              .usage = "user [user ...]",
              .summary = "Removes users and closes their connections.",
              .tips = kEverywhere},
      Command{.name = "acl|list",
              .run = method<&AccessCommands::list_rules>,
              .arity = 2,
              .flags = kAdmin | kFlags,
              .summary = "Lists the users with their rules."},
      Command{.name = "acl|users",
              .run = method<&AccessCommands::list_names>,
              .arity = 2,
              .flags = kAdmin | kFlags,
              .summary = "Lists the names of the users."},
      Command{.name = "acl|load",
              .run = method<&AccessCommands::load>,
              .arity = 2,
              .flags = kAdmin | kFlags,
              .summary = "Replaces the users with those of the aclfile."},
      Command{.name = "acl|save",
              .run = method<&AccessCommands::save>,
              .arity = 2,
              .flags = kAdmin | kFlags,
              .summary = "Writes the users to the aclfile.",
              .tips = kEverywhere},
      Command{.name = "acl|dryrun",
              .run = method<&AccessCommands::dry_run>,
              .arity = -4,
              .flags = kAdmin | kFlags,
              .usage = "user command [argument ...]",
              .summary = "Says whether a user may run a command, without running it."},
      Command{.name = "acl|log",
              .run = method<&AccessCommands::show_log>,
              .arity = -2,
              .flags = kAdmin | kFlags,
              .usage = "[count | RESET]",
              .summary = "Returns or forgets the latest denials."},
  };
  return kCommands;
}

void AccessCommands::describe(Manifest& manifest) {
  static constexpr std::array kCommands{
      Command{.name = "auth",
              .run = method<&AccessCommands::auth>,
              .arity = -2,
              .flags = kFlags | kFast | kNoAuth | kAllowBusy,
              .categories = KEEL_CATEGORY_CONNECTION,
              .usage = "[user] password",
              .summary = "Logs this connection in."},
      Command{.name = "acl|whoami",
              .run = method<&AccessCommands::who_am_i>,
              .arity = 2,
              .flags = kFlags,
              .summary = "Returns the name of this connection's user."},
      Command{.name = "acl|cat",
              .run = list_categories,
              .arity = -2,
              .flags = kFlags,
              .usage = "[category]",
              .summary = "Lists the categories, or the commands in one."},
      Command{.name = "acl|genpass",
              .run = generate_password,
              .arity = -2,
              .flags = kFlags,
              .usage = "[bits]",
              .summary = "Returns a random password, of 256 bits unless told otherwise."},
      help_command("acl|help"),
  };
  manifest.commands(kCommands, this);
  manifest.commands(admin_commands(), this);
}

}  // namespace keel::acl
