// Offered by a module that spreads the keys over several servers. Keys of one slot stay together.
// Find it when it is needed, so that the order in which the modules start does not matter.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

#define KEEL_SLOTS_SERVICE "keel.slots/1"

typedef struct keel_slots_service {
  size_t size;
  uint32_t (*slot_of)(keel_bytes key);
} keel_slots_service;

KEEL_END_C
