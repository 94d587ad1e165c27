// Reads an RDB snapshot of any version whose records are all known.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "keel/key.hpp"
#include "keel/result.hpp"

namespace keel::rdb {

struct LoadOptions {
  // For data that later commands build on, in which nothing may be missing.
  bool keeps_expired = false;

  // A key that exists already is replaced, and is not an error.
  bool merges = false;

  // Nothing is kept, but it fails exactly where loading into an empty server would.
  bool rehearses = false;

  // Told how many bytes have been read, after each record. Returning false ends the loading.
  std::function<bool(size_t offset)> progress = {};

  // If given, nothing is kept and no module need have started: each key is only shown to it.
  std::function<void(int db, const Key& key)> inspect = {};
};

struct Loaded {
  size_t size = 0;  // of the snapshot, which other bytes may follow
  int version = 0;
  size_t keys = 0;     // but for the next
  size_t expired = 0;  // and so left out, unless `keeps_expired`
  std::vector<std::pair<std::string, std::string>> properties;
};

bool starts_as_snapshot(Bytes bytes);

// The properties that come before any other record, by name. Damage ends the list early.
std::vector<std::pair<std::string, std::string>> leading_properties(Bytes bytes);

// An error gives the offset and the cause. What was loaded before it stays.
Result<Loaded> load_snapshot(Bytes bytes, const LoadOptions& options);

// Empties every database and every snapshot section.
void clear_data();

// Tells each storage (services/storage.h) that the data has been replaced, but for the one with
// this context.
void restart_storage(const void* except = nullptr);

}  // namespace keel::rdb
