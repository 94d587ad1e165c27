// What SCAN and its relatives for single values share.
#pragma once

#include <optional>
#include <span>

#include "keel/call.hpp"
#include "keel/owned_args.hpp"

namespace keel {

Result<uint64_t> to_cursor(Bytes text);

// Reads the options of one such command, drives the walk and writes the reply.
class Scan {
 public:
  // Consumes MATCH or COUNT, with its operand, if one of them comes next.
  bool take_option(Options& options);

  // For a command that has no other options.
  static Result<Scan> parse(Args args);

  // Counts toward COUNT, and tells whether an element of this name is wanted.
  bool visit(Bytes name);
  void add(Bytes word) { found_.add(word); }

  // Calls `step` with each cursor that it returned last, until about COUNT elements were visited or
  // the walk is over. Returns the cursor to go on from.
  template <std::invocable<uint64_t> Step>
  uint64_t walk(uint64_t cursor, Step step) {
    // Bounds the work in a table that is nearly empty.
    constexpr int64_t kStepsPerElement = 10;
    int64_t steps = 0;
    do {
      cursor = step(cursor);
    } while (cursor != 0 && visited_ < count_ && ++steps / kStepsPerElement < count_);
    return cursor;
  }

  Args found() const { return found_; }
  Result<> reply(const Call& call, uint64_t cursor) const;

 private:
  std::optional<Bytes> pattern_;
  int64_t count_ = 10;
  int64_t visited_ = 0;
  OwnedArgs found_;
};

}  // namespace keel
