// DUMP and RESTORE.
#pragma once

#include "keel/command.hpp"

namespace keel::rdb {

Commands dump_commands();

}  // namespace keel::rdb
