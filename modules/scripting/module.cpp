#include "keel/module.hpp"

#include "function_commands.hpp"
#include "keel/reloading.hpp"
#include "redis_api.hpp"
#include "script_commands.hpp"

namespace keel::scripting {
namespace {

class ScriptingModule {
 public:
  void describe(Manifest& manifest) {
    runner_.describe(manifest);
    scripts_.describe(manifest);
    functions_.describe(manifest);
    manifest.add(memory_info_, statistics_, reload_listener_);
  }

  Result<> start() {
    runner_.start();
    redis_api_.install();
    functions_.start();
    for (const auto& [body, tenure] : std::exchange(inherited_, {})) {
      KEEL_TRY(cache_.add(runner_.interpreter(), body, tenure));
    }
    return {};
  }

  void stop() {
    functions_.stop();
    cache_.clear();
    runner_.stop();
  }

 private:
  using Tenure = ScriptCache::Tenure;

  // Libraries are a snapshot section, and so carry over by themselves.
  void hand_over(RecordWriter out) const {
    cache_.for_each([out](Bytes body, Tenure tenure) {
      out.length(tenure == Tenure::kUntilFlushed ? 1 : 0);
      out.string(body);
    });
  }

  Result<> join(const RecordReader* predecessor) {
    while (predecessor != nullptr && predecessor->remaining() > 0) {
      const bool is_kept = KEEL_TRY(predecessor->length()) != 0;
      inherited_.emplace_back(KEEL_TRY(predecessor->string()),
                              is_kept ? Tenure::kUntilFlushed : Tenure::kWhileUsed);
    }
    return {};
  }

  // Scripts and functions share one interpreter, which Redis's fields for EVAL describe.
  void write_memory(Fields fields) {
    const Catalog& catalog = functions_.catalog();
    const size_t interpreter = runner_.interpreter().memory();
    const size_t overhead = cache_.memory() + catalog.memory();
    fields.set("used_memory_lua", interpreter);
    fields.set("used_memory_vm_eval", interpreter);
    fields.set("used_memory_lua_human", format_size(interpreter));
    fields.set("used_memory_scripts_eval", cache_.memory());
    fields.set("number_of_cached_scripts", cache_.size());
    fields.set("number_of_functions", catalog.function_count());
    fields.set("number_of_libraries", catalog.libraries().size());
    fields.set("used_memory_vm_functions", 0);
    fields.set("used_memory_vm_total", interpreter);
    fields.set("used_memory_vm_total_human", format_size(interpreter));
    fields.set("used_memory_functions", catalog.memory());
    fields.set("used_memory_scripts", overhead);
    fields.set("used_memory_scripts_human", format_size(overhead));
  }

  Runner runner_;
  RedisApi redis_api_{runner_};
  ScriptCache cache_;
  ScriptCommands scripts_{runner_, cache_};
  FunctionCommands functions_{runner_};
  std::vector<std::pair<std::string, Tenure>> inherited_;
  ReloadListener reload_listener_{
      {.hand_over = [this](RecordWriter out) { hand_over(out); },
       .join = [this](const RecordReader* predecessor) { return join(predecessor); }}};
  InfoSource memory_info_{
      {.section = "Memory", .write = [this](Fields fields) { write_memory(fields); }}};
  InfoSource statistics_{
      {.section = "Stats",
       .write = [this](Fields fields) { fields.set("evicted_scripts", cache_.evictions()); },
       .reset = [this] { cache_.reset_evictions(); }}};
};

}  // namespace
}  // namespace keel::scripting

KEEL_MODULE(keel::scripting::ScriptingModule, "scripting", "Lua scripts and functions.");
