#include "keel/rdb/sections.hpp"

#include "keel/api.hpp"
#include "keel/rdb/fields.hpp"

namespace keel::rdb {
namespace {

const keel_snapshot_section* section_at(size_t index) {
  return find_table<keel_snapshot_section>(KEEL_SNAPSHOT_SECTION, index);
}

}  // namespace

std::string save_sections(bool compresses) {
  FieldWriter records(compresses);
  for (size_t i = 0; const auto* section = section_at(i); ++i) {
    section->save(section->context, &records);
  }
  return std::move(records.output());
}

void clear_sections() {
  for (size_t i = 0; const auto* section = section_at(i); ++i) section->clear(section->context);
}

}  // namespace keel::rdb
