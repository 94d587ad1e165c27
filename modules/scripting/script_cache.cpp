#include "script_cache.hpp"

#include <algorithm>

namespace keel::scripting {
namespace {

constexpr size_t kMaxEvictable = 500;

// Their bodies may add up to this part of the memory limit, which leaves room to run them.
constexpr size_t kEvictableShare = 32;

}  // namespace

const Program* ScriptCache::find(const Sha1& sha) {
  const auto found = index_.find(sha.text());
  if (found == index_.end()) return nullptr;
  const Scripts::iterator script = found->second;
  if (script->tenure == Tenure::kWhileUsed) {
    evictable_.splice(evictable_.begin(), evictable_, script);
  }
  return &script->program;
}

Result<const Program*> ScriptCache::add(Interpreter& interpreter, Bytes body, Tenure tenure) {
  const Sha1 sha = Sha1::of(body);
  const auto script =
      find(sha) != nullptr ? index_.at(sha.text()) : KEEL_TRY(compile(interpreter, body, sha));
  if (tenure == Tenure::kUntilFlushed && script->tenure == Tenure::kWhileUsed) {
    script->tenure = tenure;
    evictable_bytes_ -= body.size();
    kept_bytes_ += body.size();
    kept_.splice(kept_.end(), evictable_, script);
  }
  evict_excess(interpreter.memory_limit() / kEvictableShare);
  return &script->program;
}

void ScriptCache::clear() {
  index_ = {};
  kept_.clear();
  evictable_.clear();
  evictable_bytes_ = kept_bytes_ = 0;
}

void ScriptCache::for_each(const std::function<void(Bytes, Tenure)>& visit) const {
  for (const Script& script : kept_) visit(script.body, script.tenure);
  std::for_each(evictable_.rbegin(), evictable_.rend(),
                [&](const Script& script) { visit(script.body, script.tenure); });
}

// The compiled code is in the interpreter's memory.
size_t ScriptCache::memory() const {
  return kept_bytes_ + evictable_bytes_ +
         size() * (sizeof(Script) + sizeof(Sha1) + sizeof(decltype(index_)::value_type));
}

Result<ScriptCache::Scripts::iterator> ScriptCache::compile(Interpreter& interpreter, Bytes body,
                                                            const Sha1& sha) {
  const Declaration declaration = KEEL_TRY(parse_script_shebang(body));
  Result<Reference> code = interpreter.compile(body, "@user_script");
  if (!code) return fail("ERR Error compiling script (new function): {}", code.error().message);

  evictable_.push_front({{Program::kScript, std::string(sha.text()), declaration, std::move(*code)},
                         std::string(body),
                         Tenure::kWhileUsed});
  evictable_bytes_ += body.size();
  index_.emplace(evictable_.front().program.name, evictable_.begin());
  return evictable_.begin();
}

// The newest stays in any case, since it is about to run.
void ScriptCache::evict_excess(size_t max_bytes) {
  while (evictable_.size() > (evictable_bytes_ > max_bytes ? 1 : kMaxEvictable)) {
    evictable_bytes_ -= evictable_.back().body.size();
    index_.erase(evictable_.back().program.name);
    evictable_.pop_back();
    ++evictions_;
  }
}

}  // namespace keel::scripting
