// Finds requests in a client's bytes: arrays of bulk strings, and inline commands.
//
// It never changes the input, so a request that could not run yet is simply parsed again. While a
// request is incomplete the parser remembers how far it has checked, and takes linear time however
// the bytes are split.
#pragma once

#include <cstdint>
#include <forward_list>
#include <string>
#include <vector>

#include "keel/bytes.hpp"

namespace keel::kernel {

// The arguments of several requests. They point into the input or, if unquoted, into `words`.
struct ParsedArguments {
  std::vector<keel_bytes> args;
  std::forward_list<std::vector<std::string>> words;

  void clear();
};

struct RequestLimits {
  int64_t bulk_size = INT64_MAX;
  bool untrusted = false;  // allows no more than it takes to authenticate
};

class RequestParser {
 public:
  enum class Status : uint8_t { kComplete, kIncomplete, kMalformed };

  struct Outcome {
    Status status;
    size_t size = 0;  // of a complete request
  };

  // Parses the request that `input` starts with. If it is complete, its arguments, of which there
  // may be none, are added to `parsed`. After kIncomplete the next input must start the same.
  Outcome parse(Bytes input, const RequestLimits& limits, ParsedArguments& parsed);

  // Forgets an incomplete request.
  void restart() { checked_ = 0; }

  // If the incomplete request waits for the rest of an argument that is a large part of it, the
  // size that it has with that argument. Otherwise 0.
  size_t expected_size() const {
    return checked_ != 0 && awaited_ > checked_ / 4 ? checked_ + awaited_ : 0;
  }

  // What was malformed, in Redis's words.
  std::string error() const;

 private:
  class Reader;

  Outcome parse_inline(Bytes input, ParsedArguments& parsed);
  Outcome parse_array(Bytes input, const RequestLimits& limits, ParsedArguments& parsed);

  size_t checked_ = 0;     // bytes of the incomplete request that are known to be good
  int64_t remaining_ = 0;  // bulk strings that follow those
  size_t awaited_ = 0;     // the encoded size of the first of them, if that is known
  const char* error_ = "";
  char unexpected_ = 0;
};

}  // namespace keel::kernel
