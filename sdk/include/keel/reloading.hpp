// A module's say in being loaded, unloaded and reloaded while the server runs; see abi/reloading.h.
#pragma once

#include "keel/abi/reloading.h"
#include "keel/codec.hpp"
#include "keel/hooks.hpp"

namespace keel {

struct ReloadListenerSpec {
  std::function<Result<>(keel_departure)> may_leave = {};
  std::function<void(RecordWriter)> hand_over = {};
  std::function<Result<>(const RecordReader* predecessor)> join = {};
  std::function<void(Bytes name)> module_unloaded = {};
};

struct ReloadListener : Hook<keel_reload_listener, ReloadListenerSpec> {
  static constexpr const char* kId = KEEL_RELOAD_LISTENER;
  explicit ReloadListener(ReloadListenerSpec spec);
};

}  // namespace keel
