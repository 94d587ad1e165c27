// Sorted sets, for modules whose data is one, such as an index of places. The caller opens the key,
// and announces any change itself.
#pragma once

#include "keel/abi/keyspace.h"

KEEL_BEGIN_C

#define KEEL_SORTED_SET_SERVICE "keel.sorted-set/1"

// The score is never NaN.
typedef struct keel_scored_member {
  keel_bytes name;
  double score;
} keel_scored_member;

typedef enum keel_sorted_set_filter {
  KEEL_SORTED_SET_ALL,
  KEEL_SORTED_SET_ONLY_NEW,
  KEEL_SORTED_SET_ONLY_EXISTING,
} keel_sorted_set_filter;

typedef struct keel_sorted_set_changes {
  size_t added;
  size_t changed;  // added, or given another score
} keel_sorted_set_changes;

// Except in `assign`, every `key` is of this `type` or is missing, which is an empty set.
typedef struct keel_sorted_set_service {
  size_t size;
  const keel_type* type;

  // Whether the member is there, and if so its score.
  bool (*find)(const keel_key* key, keel_bytes name, double* score);

  // Visits in order the members with a score from `low` up to, but not including, `high`, until
  // `visit` returns false. The name is valid during the visit, which must not change the key.
  void (*for_each_between)(const keel_key* key, double low, double high,
                           bool (*visit)(void* context, keel_bytes name, double score),
                           void* context);

  // Gives scores to the members that pass the filter. A missing key is made if any is added.
  keel_sorted_set_changes (*put)(keel_key* key, const keel_scored_member* members, size_t count,
                                 keel_sorted_set_filter filter);

  // Gives a key of any type, or a missing one, these members, at least one, and no deadline.
  void (*assign)(keel_key* key, const keel_scored_member* members, size_t count);
} keel_sorted_set_service;

KEEL_END_C
