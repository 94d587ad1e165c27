#include "keel/module.hpp"

#include "function_commands.hpp"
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
    manifest.add(memory_info_, statistics_);
  }

  Result<> start() {
    runner_.start();
    redis_api_.install();
    functions_.start();
    return {};
  }

  void stop() {
    functions_.stop();
    cache_.clear();
    runner_.stop();
  }

 private:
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
