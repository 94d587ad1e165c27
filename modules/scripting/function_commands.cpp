#include "function_commands.hpp"

#include "commands.hpp"
#include "keel/glob.hpp"

namespace keel::scripting {
namespace {

void describe_function(Reply out, const Function& function) {
  out.map(3);
  out.field("name", function.name);
  out.field("description", function.description);
  out.add("flags");
  out.set();
  size_t count = 0;
  for (size_t flag = 0; flag < Flags::kNames.size(); ++flag) {
    if (!function.declaration->has(flag)) continue;
    out.add(Status{Flags::kNames[flag]});
    ++count;
  }
  out.end(count);
}

void describe_library(Reply out, const Library& library, bool with_code) {
  out.map(with_code ? 4 : 3);
  out.field("library_name", library.name);
  out.field("engine", "LUA");
  out.add("functions");
  out.array(library.functions.size());
  for (const auto& [key, function] : library.functions) describe_function(out, function);
  if (with_code) out.field("library_code", library.code);
}

}  // namespace

void FunctionCommands::describe(Manifest& manifest) {
  using Self = FunctionCommands;
  constexpr const char* kUsage = "function numkeys [key ...] [arg ...]";
  static constexpr std::array kCommands{
      running_command("fcall", kMayReplicate, method<&Self::fcall>, method<&Self::fcall_flags>,
                      kUsage, "Calls a function."),
      running_command("fcall_ro", kReadOnly, method<&Self::fcall>, method<&Self::fcall_flags>,
                      kUsage, "Calls a function that is flagged no-writes."),
      Command{.name = "function|load",
              .run = method<&Self::load>,
              .arity = -3,
              .flags = kWrite | kDenyOom | kNoScript,
              .usage = "[REPLACE] code",
              .summary = "Adds a library of functions, and returns its name.",
              .tips = kToAllShards},
      Command{.name = "function|delete",
              .run = method<&Self::remove>,
              .arity = 3,
              .flags = kWrite | kNoScript,
              .usage = "library",
              .summary = "Removes a library and its functions.",
              .tips = kToAllShards},
      Command{.name = "function|flush",
              .run = method<&Self::flush>,
              .arity = -2,
              .flags = kWrite | kNoScript,
              .usage = "[ASYNC | SYNC]",
              .summary = "Removes all libraries.",
              .tips = kToAllShards},
      Command{.name = "function|list",
              .run = method<&Self::list>,
              .arity = -2,
              .flags = kNoScript,
              .usage = "[LIBRARYNAME pattern] [WITHCODE]",
              .summary = "Describes the libraries and their functions.",
              .tips = "nondeterministic_output_order"},
      Command{.name = "function|stats",
              .run = method<&Self::stats>,
              .arity = 2,
              .flags = kNoScript | kAllowBusy,
              .summary = "Describes the running function, and counts the loaded ones.",
              .tips = "nondeterministic_output request_policy:all_shards response_policy:special"},
      Command{.name = "function|dump",
              .run = method<&Self::dump>,
              .arity = 2,
              .flags = kNoScript,
              .summary = "Returns all libraries as a payload for FUNCTION RESTORE."},
      Command{.name = "function|restore",
              .run = method<&Self::restore>,
              .arity = -3,
              .flags = kWrite | kDenyOom | kNoScript,
              .usage = "payload [FLUSH | APPEND | REPLACE]",
              .summary = "Adds all the libraries in a payload, or none.",
              .tips = kToAllShards},
      Command{.name = "function|kill",
              .run = method<&Self::kill>,
              .arity = 2,
              .flags = kNoScript | kAllowBusy,
              .summary = "Ends a slow function that has not written.",
              .tips = kToAnyShard},
      help_command("function|help"),
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_SCRIPTING);
  manifest.offer(KEEL_SNAPSHOT_SECTION, &section_);
}

Result<> FunctionCommands::fcall(Call& call) {
  const auto function = catalog_.find(call[1]);
  if (!function) return fail("ERR Function not found");
  return runner_.run(call, *function,
                     KEEL_TRY(Arguments::of(call, "ERR Bad number of keys provided")));
}

uint32_t FunctionCommands::fcall_flags(Call& call) const {
  const auto function = catalog_.find(call[1]);
  return function ? command_flags(call.abi()->flags, function->declaration) : call.abi()->flags;
}

Result<> FunctionCommands::load(Call& call) {
  auto if_present = Catalog::IfPresent::kFail;
  for (const Bytes option : call.args_from(2).first(call.size() - 3)) {
    if (!is_word(option, "replace")) return fail("ERR Unknown option given: {}", option);
    if_present = Catalog::IfPresent::kReplace;
  }
  const auto library =
      KEEL_TRY(loader_->load(call.args().back(), LibraryLoader::patience_for(call)));
  KEEL_TRY(catalog_.add(library, if_present));
  call.record();
  return call.reply(library->name);
}

Result<> FunctionCommands::remove(Call& call) {
  if (!catalog_.remove(call[2])) return fail("ERR Library not found");
  call.record();
  return call.reply(kOk);
}

Result<> FunctionCommands::flush(Call& call) {
  if (call.size() > 3) return call.misused_subcommand();
  if (!has_flush_mode(call)) return fail("ERR FUNCTION FLUSH only supports SYNC|ASYNC option");
  catalog_ = {};
  runner_.interpreter().collect_garbage();
  call.record();
  return call.reply(kOk);
}

Result<> FunctionCommands::list(Call& call) const {
  bool with_code = false;
  std::optional<Bytes> pattern;
  for (Options options = call.options_from(2); options.more();) {
    if (!with_code && options.take("withcode")) {
      with_code = true;
    } else if (!pattern && options.take("libraryname")) {
      if (!options.more()) return fail("ERR library name argument was not given");
      pattern = options.next();
    } else {
      return fail("ERR Unknown argument {}", options.peek());
    }
  }

  call.out().array();
  size_t count = 0;
  for (const auto& [name, library] : catalog_.libraries()) {
    if (pattern && !glob_matches(*pattern, name, LetterCase::kIgnored)) continue;
    describe_library(call.out(), *library, with_code);
    ++count;
  }
  call.out().end(count);
  return {};
}

Result<> FunctionCommands::stats(Call& call) const {
  const Run* run = runner_.current();
  if (run != nullptr && run->program.kind != Program::kFunction) return runner_.busy();

  const Reply out = call.out();
  out.map(2);
  out.add("running_script");
  if (run == nullptr) {
    out.add(kNull);
  } else {
    out.map(3);
    out.field("name", run->program.name);
    out.add("command");
    out.all(run->call.args());
    out.field("duration_ms", run->elapsed);
  }
  out.add("engines");
  out.map(1);
  out.add("LUA");
  out.map(2);
  out.field("libraries_count", catalog_.libraries().size());
  out.field("functions_count", catalog_.function_count());
  return {};
}

}  // namespace keel::scripting
