// Tells the service manager that started the process how it is doing, if `supervised` says so.
#pragma once

#include "keel/setting.hpp"

namespace keel::kernel {

class Supervisor {
 public:
  Supervisor();

  Setting& setting() { return wanted_; }

  // Whether one waits to hear from this very process, which must then not detach.
  bool is_present() const { return kind() != Kind::kNone; }

  void announce_ready() const;
  void announce_stopping() const;

 private:
  enum class Kind : uint8_t { kNone, kUpstart, kSystemd, kAny };

  Kind kind() const;

  ChoiceSetting<Kind> wanted_;
};

}  // namespace keel::kernel
