// Reads a command's options from left to right. The first mistake sticks and ends the reading, so
// it is checked once:
//
//   Options options = call.options_from(2);
//   while (options.more()) {
//     if (options.take("nx")) only_if_absent = true;
//     else if (options.take("count")) count = options.integer();
//     else options.reject();
//   }
//   KEEL_TRY(options.finish());
#pragma once

#include "keel/numbers.hpp"

namespace keel {

class Options {
 public:
  explicit Options(Args args) : rest_(args) {}

  bool more() const { return !rest_.empty(); }
  Args rest() const { return rest_; }
  Bytes peek() const { return more() ? rest_[0] : Bytes(); }

  // Consumes the next argument if it is `word` (lower case) and at least `operands` others follow.
  bool take(Bytes word, size_t operands = 0) {
    if (rest_.size() <= operands || !is_word(rest_[0], word)) return false;
    rest_ = rest_.from(1);
    return true;
  }

  // These consume the next argument. A missing one is a syntax error; after any error they return
  // an empty or zero value.
  Bytes next() {
    if (!more()) return reject(), Bytes();
    return std::exchange(rest_, rest_.from(1))[0];
  }
  int64_t integer(Bytes error = {}) { return accept(to_integer(next(), error)); }
  int64_t integer(int64_t minimum, int64_t maximum, Bytes error = {}) {
    return accept(to_integer(next(), minimum, maximum, error));
  }
  double real(Bytes error = {}) { return accept(to_real(next(), error)); }

  // Yields the value, or records the error.
  template <class T>
  T accept(Result<T> result) {
    if (result) return std::move(*result);
    reject(result.error().message);
    return T();
  }

  void reject(Bytes error = kSyntaxError) {
    if (status_) status_ = fail(error);
    rest_ = {};
  }

  // The first error; arguments that are left over are a syntax error.
  Result<> finish() {
    if (more()) reject();
    return std::move(status_);
  }

 private:
  Args rest_;
  Result<> status_;
};

}  // namespace keel
