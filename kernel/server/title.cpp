#include "server/title.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace keel::kernel {
namespace {

constexpr Bytes kBadTemplate = "template format is invalid or contains unknown variables";

// Passes each {name} to `value_of`, and puts what that gives in its place.
template <class ValueOf>
Result<std::string> substitute(Bytes text, ValueOf value_of) {
  std::string result;
  for (size_t open = 0; (open = text.find('{')) != Bytes::npos;) {
    const size_t close = text.find('}', open);
    if (close == Bytes::npos) return fail(kBadTemplate);
    result += text.substr(0, open);
    result += KEEL_TRY(value_of(text.substr(open + 1, close - open - 1)));
    text.remove_prefix(close + 1);
  }
  return result.append(text);
}

}  // namespace

Title::Title(Sources sources)
    : sources_(sources),
      is_wanted_({.name = "set-proc-title",
                  .initial = "yes",
                  .summary = "Has `ps` show a title in place of the command line.",
                  .flags = KEEL_SETTING_FIXED}),
      template_({.name = "proc-title-template",
                 .initial = "{title} {listen-addr} {server-mode}",
                 .summary = "That title. It may also hold {config-file}, and any setting that is "
                            "not secret, such as {port}.",
                 .parse = [this](Bytes text) -> Result<std::string> {
                   if (text.empty()) return fail(kBadTemplate);
                   KEEL_TRY(substitute(text, [this](Bytes name) { return variable(name); }));
                   return std::string(text);
                 }}) {}

void Title::make_room() {
  if (!*is_wanted_ || arguments_.empty()) return;
  // The variables lie right behind the arguments. All move to the heap for the life of the process.
  char* const start = arguments_.front();
  char* end = start;
  const auto move = [&end](char*& text) {
    if (text != end) return;
    end += std::strlen(text) + 1;
    text = strdup(text);
  };
  for (char*& argument : arguments_) move(argument);
  for (char** variable = environ; *variable != nullptr; ++variable) move(*variable);
  program_invocation_name = arguments_.front();
  program_invocation_short_name = basename(arguments_.front());
  room_ = {start, end};
}

void Title::refresh() const {
  if (room_.empty()) return;
  std::string title =
      substitute(*template_, [this](Bytes name) { return variable(name); }).value_or("");
  title.resize(std::min(title.find_last_not_of(' ') + 1, room_.size() - 1));
  std::fill(std::ranges::copy(title, room_.begin()).out, room_.end(), '\0');
}

Result<std::string> Title::variable(Bytes name) const {
  if (name == "title") return program_invocation_name;
  if (name == "config-file") return sources_.configuration.file;
  if (name == "listen-addr") {
    const std::vector<std::string> endpoints = sources_.listeners.endpoints();
    return endpoints.empty() ? "" : endpoints.front().substr(endpoints.front().find(' ') + 1);
  }
  if (name == "server-mode") {
    // The modules cannot be asked while the template is being checked at start.
    const std::string mode = room_.empty() ? "" : sources_.info.value_of("Server", "redis_mode");
    return mode == "standalone" ? "" : fmt::format("[{}]", mode);
  }
  const keel_setting* setting = sources_.settings.find(name);
  if (setting == nullptr || has(*setting, KEEL_SETTING_SECRET)) return fail(kBadTemplate);
  return value_of(*setting);
}

}  // namespace keel::kernel
