#include "keel/api.hpp"

#include "keel/bytes.hpp"
#include "keel/log.hpp"

namespace keel {

void Api::bind(keel_host* to) {
  host = to;
  const auto find = [to]<class Table>(const Table*& table, const char* id) {
    table = static_cast<const Table*>(to->find(to, id, 0));
  };
  find(calls, KEEL_CALLS_API);
  find(clients, KEEL_CLIENTS_API);
  find(commands, KEEL_COMMANDS_API);
  find(effects, KEEL_EFFECTS_API);
  find(events, KEEL_EVENTS_API);
  find(hooks, KEEL_HOOKS_API);
  find(info, KEEL_INFO_API);
  find(keyspace, KEEL_KEYSPACE_API);
  find(loop, KEEL_LOOP_API);
  find(memory, KEEL_MEMORY_API);
  find(parking, KEEL_PARKING_API);
  find(server, KEEL_SERVER_API);
  find(settings, KEEL_SETTINGS_API);
  find(snapshot, KEEL_SNAPSHOT_API);
}

void log::write(keel_log_level level, fmt::string_view format, fmt::format_args arguments) {
  api.host->log(api.host, level, to_abi(fmt::vformat(format, arguments)));
}

}  // namespace keel
