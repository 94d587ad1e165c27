// The title that `ps` shows in place of the command line, which may hold a password.
#pragma once

#include <span>

#include "clients/listeners.hpp"
#include "config/settings.hpp"
#include "server/info.hpp"

namespace keel::kernel {

class Title {
 public:
  struct Sources {
    const Settings& settings;
    const Configuration& configuration;
    const Listeners& listeners;
    const Info& info;
  };

  explicit Title(Sources sources);

  void describe(Manifest& manifest) { manifest.add(is_wanted_, template_); }

  // Takes main's `argv`.
  void set_arguments(std::span<char*> arguments) { arguments_ = arguments; }

  // Frees their place for the title, if one is wanted. It must come before any thread.
  void make_room();

  // Once the modules have started. Without room it does nothing.
  void refresh() const;

 private:
  Result<std::string> variable(Bytes name) const;

  Sources sources_;
  std::span<char*> arguments_;
  std::span<char> room_;  // where the system put the arguments and the environment
  FlagSetting is_wanted_;
  TextSetting template_;
};

}  // namespace keel::kernel
