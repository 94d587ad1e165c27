// What a configuration asks of each setting, however many lines and names it takes to say so.
#pragma once

#include "config/configuration.hpp"
#include "keel/abi/settings.h"
#include "keel/result.hpp"

namespace keel::kernel {

class Settings;

struct Request {
  struct Part {
    const Assignment* assignment;
    std::vector<std::string> texts;
  };

  // What the parts come to: one text, or all the entries.
  std::vector<std::string> texts() const;

  const keel_setting* setting;
  std::vector<Part> parts;  // never empty
  bool is_default;          // the parts are the shipped set's
};

// In the order of their first mention. They point into the configuration.
Result<std::vector<Request>> requests_of(const Configuration& configuration,
                                         const Settings& settings);

// The entries that a setting has now, a tidy line each, given what it was configured with.
std::vector<std::string> current_entries(const keel_setting& setting,
                                         const std::vector<Request>& configured);

// The entries that a request gives, in the same form; none if it is null.
std::vector<std::string> tidy_entries(const Request* request);

// The request for this setting, or null.
const Request* request_for(const keel_setting& setting, const std::vector<Request>& requests);

}  // namespace keel::kernel
