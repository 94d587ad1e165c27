// A command's declaration in the shapes that COMMAND INFO and COMMAND DOCS reply with.
#pragma once

#include "dispatch/command_table.hpp"
#include "keel/reply.hpp"

namespace keel::kernel {

void write_command_info(Reply out, const CommandEntry& command);
void write_command_docs(Reply out, const std::vector<const CommandEntry*>& commands);
void write_key_flags(Reply out, uint32_t flags);

}  // namespace keel::kernel
