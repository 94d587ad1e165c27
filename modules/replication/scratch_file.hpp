// Files with no name, which hold a snapshot on its way and vanish when they are closed.
#pragma once

#include "keel/descriptor.hpp"
#include "keel/result.hpp"

namespace keel::replication {

Result<Descriptor> scratch_file_on_disk();  // in the working folder
Result<Descriptor> scratch_file_in_memory();

}  // namespace keel::replication
