// The module's commands, by the file that has them.
#pragma once

#include "keel/abi/codec.h"
#include "keel/command.hpp"
#include "list.hpp"

namespace keel::list {

Commands end_commands();
Commands position_commands();

const keel_codec& codec();

inline void add_element(Reply out, const Element& element) {
  Digits scratch;
  out.add(element.text(scratch));
}

// Writes an array of `count` elements, which the list has after the first `skip` from one end.
inline void add_elements(Reply out, const List& list, End from, size_t skip, size_t count) {
  out.array(count);
  if (count == 0) return;
  list.walk(from, skip, [&](const Element& element) {
    add_element(out, element);
    return --count > 0 && !out.abandoned();
  });
}

}  // namespace keel::list
