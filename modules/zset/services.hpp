// What other modules can do with sorted sets.
#pragma once

#include "keel/services/elements.h"
#include "keel/services/sorted_set.h"

namespace keel::zset {

extern const keel_elements_service kElementsService;
extern const keel_sorted_set_service kSortedSetService;

}  // namespace keel::zset
