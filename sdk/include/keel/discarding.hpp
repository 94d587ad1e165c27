// The methods of a writer (abi/writer.h) that drops whatever it is given. One that wants only some
// kinds of value starts from a copy of them.
#pragma once

#include "keel/abi/writer.h"

namespace keel {

inline constexpr keel_writer_methods kDiscardingMethods = [] {
  constexpr auto kDrop = [](keel_writer* /*writer*/, auto... /*value*/) {};
  return keel_writer_methods{sizeof(keel_writer_methods),
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop,
                             kDrop};
}();

}  // namespace keel
