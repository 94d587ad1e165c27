#include "history.hpp"

#include "keel/rdb/loading.hpp"
#include "keel/services/storage.h"

namespace keel::rdb {

SaveOptions options_with_history() {
  struct Collector : keel_fields {
    SaveOptions options;
  };
  const auto collect = [](keel_fields* fields, keel_bytes name, keel_bytes value) noexcept {
    SaveOptions& options = static_cast<Collector*>(fields)->options;
    options.properties.emplace_back(from_abi(name), from_abi(value));
  };
  Collector collector{{collect}, SaveOptions::from_settings()};
  if (const auto* history = find_table<keel_history_service>(KEEL_HISTORY_SERVICE)) {
    history->mark(history->context, &collector);
  }
  return std::move(collector.options);
}

bool resume_history(Bytes snapshot) {
  const auto* history = find_table<keel_history_service>(KEEL_HISTORY_SERVICE);
  if (history == nullptr) return false;
  const auto properties = leading_properties(snapshot);
  std::vector<keel_bytes> words;
  for (const auto& [name, value] : properties) {
    words.insert(words.end(), {to_abi(name), to_abi(value)});
  }
  return history->resume(history->context, words.data(), words.size());
}

}  // namespace keel::rdb
