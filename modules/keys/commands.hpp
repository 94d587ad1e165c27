// The module's commands, by the file that has them.
#pragma once

#include "keel/command.hpp"
#include "keel/setting.hpp"

namespace keel::keys {

Commands key_commands();
Commands deadline_commands();
Commands search_commands();
Commands database_commands();

inline FlagSetting flushes_in_background{
    {.name = "lazyfree-lazy-user-flush",
     .initial = "no",
     .summary = "Makes ASYNC the default of FLUSHDB and FLUSHALL."}};

// Opens a key to learn about it, which is no use of it that eviction should count.
inline Key inspect(const Call& call, Bytes name) {
  return {call.db(), name, KEEL_OPEN_READ | KEEL_OPEN_NO_TOUCH};
}

inline Result<int> checked_database(int64_t number) {
  if (number < 0 || number >= database_count()) return fail(kNoSuchDatabase);
  return static_cast<int>(number);
}

}  // namespace keel::keys
