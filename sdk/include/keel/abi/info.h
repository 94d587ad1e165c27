// The registry behind INFO.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

// Takes named figures. A name that is already there gets the new value in its old place.
typedef struct keel_fields keel_fields;
struct keel_fields {
  void (*set)(keel_fields* fields, keel_bytes name, keel_bytes value);
};

// Offered by modules. Any number of sources may add to one section.
#define KEEL_INFO_SOURCE "keel.info-source/1"

typedef struct keel_info_source {
  size_t size;
  void* context;
  const char* section;  // its title, such as "Stats"
  bool on_request;      // a plain INFO leaves the section out

  void (*write)(void* context, keel_fields* fields);

  // Optional. Zeroes the counters, for CONFIG RESETSTAT.
  void (*reset)(void* context);
} keel_info_source;

#define KEEL_INFO_API "keel.info/1"

typedef struct keel_info_api {
  size_t size;

  // Visits the fields that `INFO selector` would print, in order.
  void (*read)(keel_host* host, keel_bytes selector,
               void (*visit)(void* context, keel_bytes section, keel_bytes name, keel_bytes value),
               void* context);
} keel_info_api;

KEEL_END_C
