#include "keel/reloading.hpp"

namespace keel {
namespace {

const ReloadListenerSpec& spec_of(void* context) {
  return *static_cast<const ReloadListenerSpec*>(context);
}

bool may_leave(void* context, keel_departure departure, keel_error* error) noexcept {
  return to_abi(spec_of(context).may_leave(departure), error);
}

void hand_over(void* context, keel_record_writer* writer) noexcept {
  spec_of(context).hand_over(RecordWriter(writer));
}

bool join(void* context, keel_record_reader* predecessor, keel_error* error) noexcept {
  const RecordReader reader(predecessor);
  return to_abi(spec_of(context).join(predecessor != nullptr ? &reader : nullptr), error);
}

void module_unloaded(void* context, keel_bytes name) noexcept {
  spec_of(context).module_unloaded(from_abi(name));
}

}  // namespace

ReloadListener::ReloadListener(ReloadListenerSpec spec) : Hook(std::move(spec)) {
  if (callbacks_.may_leave) table_.may_leave = may_leave;
  if (callbacks_.hand_over) table_.hand_over = hand_over;
  if (callbacks_.join) table_.join = join;
  if (callbacks_.module_unloaded) table_.module_unloaded = module_unloaded;
}

}  // namespace keel
