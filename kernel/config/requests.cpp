#include "config/requests.hpp"

#include <algorithm>

#include "config/settings.hpp"
#include "config/spelling.hpp"
#include "config/text_file.hpp"

namespace keel::kernel {
namespace {

// Keys that differ may still name one setting: by letter case, by an alias, or in two sections.
bool is_duplicate(const Assignment& earlier, const Assignment& later) {
  return later.form != Assignment::Form::kLine && earlier.line != 0 && later.line != 0;
}

Result<> add(const Assignment& assignment, bool is_default, const Settings& settings,
             std::vector<Request>& requests) {
  const keel_setting* setting = KEEL_TRY(settings.resolve(assignment));
  Result<std::vector<std::string>> texts = texts_of(assignment, *setting);
  if (!texts) {
    return fail("{}: '{}': {}", assignment.origin, assignment.name, texts.error().message);
  }

  auto request = std::ranges::find(requests, setting, &Request::setting);
  if (request == requests.end()) {
    request = requests.insert(request, {setting, {}, is_default});
  } else if (request->is_default) {
    *request = {setting, {}, is_default};
  } else if (const Assignment& earlier = *request->parts.back().assignment;
             is_duplicate(earlier, assignment)) {
    return fail("{}: duplicate setting '{}'; line {} has it already", assignment.origin,
                assignment.name, earlier.line);
  }
  request->parts.push_back({&assignment, std::move(*texts)});
  return {};
}

}  // namespace

std::vector<std::string> Request::texts() const {
  if (has(*setting, KEEL_SETTING_ENTRIES)) {
    std::vector<std::string> entries;
    for (const Part& part : parts) {
      entries.insert(entries.end(), part.texts.begin(), part.texts.end());
    }
    return entries;
  }
  if (!has(*setting, KEEL_SETTING_REPEATS)) return parts.back().texts;
  std::string all;
  for (const Part& part : parts) {
    const std::string& text = part.texts.front();
    if (text.empty()) all.clear();
    all += all.empty() ? text : " " + text;
  }
  return {all};
}

Result<std::vector<Request>> requests_of(const Configuration& configuration,
                                         const Settings& settings) {
  std::vector<Request> requests;
  for (const Assignment& it : configuration.defaults) KEEL_TRY(add(it, true, settings, requests));
  for (const Assignment& it : configuration.settings) KEEL_TRY(add(it, false, settings, requests));
  return requests;
}

std::vector<std::string> current_entries(const keel_setting& setting,
                                         const std::vector<Request>& configured) {
  if (setting.get == nullptr) return tidy_entries(request_for(setting, configured));
  const std::string lines = value_of(setting);
  std::vector<std::string> entries;
  for (Bytes rest = lines; !rest.empty();) entries.push_back(tidy_line(take_line(rest)));
  return entries;
}

std::vector<std::string> tidy_entries(const Request* request) {
  auto entries = request != nullptr ? request->texts() : std::vector<std::string>();
  for (std::string& entry : entries) entry = tidy_line(entry);
  return entries;
}

const Request* request_for(const keel_setting& setting, const std::vector<Request>& requests) {
  const auto found = std::ranges::find(requests, &setting, &Request::setting);
  return found != requests.end() ? &*found : nullptr;
}

}  // namespace keel::kernel
