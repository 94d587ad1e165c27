// What the keys' access stamps mean, so that stored data can carry how its keys were used.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

typedef enum keel_usage_kind {
  KEEL_USAGE_UNUSED,     // stamps decide nothing, and are not worth saving
  KEEL_USAGE_IDLE,       // seconds since the last access
  KEEL_USAGE_FREQUENCY,  // Redis's logarithmic counter, from 0 to 255
} keel_usage_kind;

#define KEEL_USAGE_SERVICE "keel.usage/1"

typedef struct keel_usage_service {
  size_t size;
  keel_usage_kind (*kind)(void);

  // What a stamp says, in the current kind. It only reads, and may be called in a snapshot.
  uint64_t (*measure)(uint32_t stamp);

  // The stamp that says so much; false if stamps do not measure that kind now.
  bool (*stamp_for)(keel_usage_kind kind, uint64_t measure, uint32_t* stamp);
} keel_usage_service;

KEEL_END_C
