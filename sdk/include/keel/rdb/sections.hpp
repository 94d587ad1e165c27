// The state that belongs to no key (keel_snapshot_section), of all modules together.
#pragma once

#include <string>

namespace keel::rdb {

// As records of a snapshot; empty if there is no such state.
std::string save_sections(bool compresses = false);

void clear_sections();

}  // namespace keel::rdb
