#include "reload/estate.hpp"

#include <algorithm>

#include "keel/abi/reloading.h"

namespace keel::kernel {
namespace {

std::vector<const keel_snapshot_section*> sections_of(const Module& module) {
  return module.tables<keel_snapshot_section>(KEEL_SNAPSHOT_SECTION);
}

}  // namespace

Estate::Estate(const Module& module, const Settings& settings, const Configuration& configuration) {
  const auto configured = requests_of(configuration, settings).value_or(std::vector<Request>());
  for (const keel_setting* setting : module.tables<keel_setting>(KEEL_SETTING)) {
    const bool has_entries = has(*setting, KEEL_SETTING_ENTRIES);
    settings_.push_back(
        {.name = setting->name,
         .words =
             has_entries ? current_entries(*setting, configured) : std::vector{value_of(*setting)},
         .origin = "the running value",
         .form = has_entries ? Assignment::Form::kYamlList : Assignment::Form::kLine,
         .section = module.name});
  }
  for (const auto* listener : module.tables<keel_reload_listener>(KEEL_RELOAD_LISTENER)) {
    if (listener->hand_over != nullptr)
      listener->hand_over(listener->context, handed_over_.writer());
  }
  for (const keel_snapshot_section* section : sections_of(module)) {
    section->save(section->context, sections_[section->opcode].writer());
  }
}

std::vector<Assignment> Estate::settings_for(const Module& successor,
                                             const Settings& settings) const {
  std::vector<Assignment> kept = settings_;
  std::erase_if(kept, [&](const Assignment& assignment) {
    const keel_setting* setting = settings.find(assignment.name);
    return setting == nullptr || settings.entry_of(*setting).module != successor.name;
  });
  return kept;
}

Result<> Estate::restore_sections(const Module& successor) {
  const auto sections = sections_of(successor);
  for (auto& [opcode, record] : sections_) {
    const auto heir = std::ranges::find(sections, opcode, &keel_snapshot_section::opcode);
    keel_record_reader* reader = record.reader();
    for (keel_bytes first{}; reader->raw(reader, 1, &first);) {
      if (heir == sections.end()) return fail("it cannot read snapshot section {}", opcode);
      keel_error error{};
      KEEL_TRY(from_abi((*heir)->load((*heir)->context, reader, &error), error));
    }
  }
  return {};
}

bool Estate::has_sections(const Module& module) {
  Record record;
  for (const keel_snapshot_section* section : sections_of(module)) {
    section->save(section->context, record.writer());
  }
  return !record.is_exhausted();
}

}  // namespace keel::kernel
