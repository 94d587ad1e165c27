#include "keel/module.hpp"

#include <exception>

namespace keel {
namespace {

const Command& command_of(const void* context) {
  return static_cast<const detail::BoundCommand*>(context)->command;
}

void run(keel_call* raw) noexcept {
  Call call(raw);
  try {
    const Result<> result = command_of(raw->context).run(call);
    if (!result) api.calls->fail(raw, to_abi(result.error().message));
  } catch (const std::exception& exception) {
    api.calls->fail(raw, to_abi(fmt::format("ERR {} failed: {}", call.name(), exception.what())));
  }
}

bool find_keys(const keel_command* table, const keel_bytes* args, size_t count,
               keel_key_visitor* visitor) noexcept {
  return command_of(table->context).find_keys(Args(args, count), KeyVisitor(visitor));
}

uint32_t flags_for(keel_call* raw) noexcept {
  Call call(raw);
  return command_of(raw->context).flags_for(call);
}

}  // namespace

void Manifest::bind(Commands commands, uint32_t categories, void* object, const char* id) {
  for (const Command& declared : commands) {
    detail::BoundCommand& bound =
        commands_.emplace_front(detail::BoundCommand{{}, declared, object});
    Command& command = bound.command;
    for (keel_key_spec& spec : command.keys.specs) {
      if (spec.flags == 0) spec.flags = (command.flags & kWrite) != 0 ? kUpdates : kReads;
    }
    bound.table = {.size = sizeof(keel_command),
                   .name = command.name,
                   .run = run,
                   .context = &bound,
                   .arity = command.arity,
                   .flags = command.flags,
                   .categories = command.categories | categories,
                   .key_specs = command.keys.specs.data(),
                   .key_spec_count = command.keys.count,
                   .summary = command.summary,
                   .usage = command.usage,
                   .tips = command.tips,
                   .find_keys = command.find_keys != nullptr ? find_keys : nullptr,
                   .flags_for = command.flags_for != nullptr ? flags_for : nullptr,
                   .channels = command.channels};
    offer(id, &bound.table);
  }
}

}  // namespace keel
