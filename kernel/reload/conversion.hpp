// Gives the values of a module's types to its successor. Those of a type whose layout is unchanged
// are the successor's as they lie. The others are saved by the old codec and loaded by the new one,
// all of them aside before any takes the place of its original, so that a failure loses nothing.
#pragma once

#include "keyspace/keyspace.hpp"
#include "loader/module.hpp"
#include "reload/record.hpp"

namespace keel::kernel {

class Conversion {
 public:
  Conversion(Keyspace& keyspace, Situation& situation)
      : keyspace_(keyspace), situation_(situation) {}
  Conversion(const Conversion&) = delete;
  Conversion& operator=(const Conversion&) = delete;

  // Frees what was prepared but not committed, which needs the successor's code.
  ~Conversion();

  // The types of both modules are known to the keyspace.
  Result<> prepare(const Module& old, const Module& successor);
  void commit();

 private:
  struct Batch {
    int db;
    Database converted;
    std::vector<std::string> emptied;  // the new codec found nothing in their values
  };

  Result<> prepare(const keel_type& type, const Module& old, const Module& successor);
  Result<> prepare(int db, const keel_codec& from, const keel_codec& to);
  Result<> convert(const keel_key& key, const keel_codec& from, const keel_codec& to, Batch& batch);

  Keyspace& keyspace_;
  Situation& situation_;
  Record record_;
  std::vector<Batch> batches_;
};

// Says which key holds a value of this type of the module, as "'cart' in database 0"; or is empty.
// It may look at every key.
std::string find_holder(Keyspace& keyspace, const keel_type& type, const Module& module);

}  // namespace keel::kernel
