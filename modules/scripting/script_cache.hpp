// Compiled scripts by their SHA-1. Those that SCRIPT LOAD brought stay until a flush. Those that
// only EVAL brought are bounded in number and size, and the least recently used goes first.
#pragma once

#include <functional>
#include <list>
#include <unordered_map>

#include "lua/interpreter.hpp"
#include "program.hpp"
#include "sha1.hpp"

namespace keel::scripting {

class ScriptCache {
 public:
  enum class Tenure : bool { kWhileUsed, kUntilFlushed };

  // Counts as a use. A script stays valid until the next `add` or `clear`.
  const Program* find(const Sha1& sha);

  // Compiles the body unless it is known.
  Result<const Program*> add(Interpreter& interpreter, Bytes body, Tenure tenure);

  void clear();

  // Visits each body with its tenure, in an order in which adding them gives the same cache.
  void for_each(const std::function<void(Bytes, Tenure)>& visit) const;

  size_t size() const { return index_.size(); }
  size_t memory() const;
  uint64_t evictions() const { return evictions_; }
  void reset_evictions() { evictions_ = 0; }

 private:
  struct Script {
    Program program;
    std::string body;
    Tenure tenure;
  };
  using Scripts = std::list<Script>;

  Result<Scripts::iterator> compile(Interpreter& interpreter, Bytes body, const Sha1& sha);
  void evict_excess(size_t max_bytes);

  Scripts kept_;
  Scripts evictable_;  // the most recently used first
  size_t evictable_bytes_ = 0;
  size_t kept_bytes_ = 0;
  std::unordered_map<Bytes, Scripts::iterator> index_;
  uint64_t evictions_ = 0;
};

}  // namespace keel::scripting
