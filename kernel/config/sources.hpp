// Makes one configuration of a shipped set, a file, standard input and flags, in that order.
#pragma once

#include "config/arguments.hpp"
#include "loader/module_index.hpp"

namespace keel::kernel {

Result<Configuration> read_configuration(const Arguments& arguments, const ModuleIndex& index);

// What a start like that of `running` would be asked for if its file held `text`, and no flag gave
// a setting.
Result<Configuration> reread_configuration(const Configuration& running, Bytes text);

// By the name's ending or, if that does not tell, by the first line that says anything.
bool is_yaml(Bytes name, Bytes text);

}  // namespace keel::kernel
