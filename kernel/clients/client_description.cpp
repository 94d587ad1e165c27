#include "clients/client_description.hpp"

#include "dispatch/command_table.hpp"
#include "keel/hooks.hpp"
#include "keel/sockets.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

std::string own_flags(const Client& client) {
  std::string letters;
  if (client.is(KEEL_CLIENT_PARKED)) letters += 'b';
  if (client.is(KEEL_CLIENT_CLOSING)) letters += 'c';
  if (client.connection && is_unix_socket(client.connection.descriptor())) letters += 'U';
  if (client.is(KEEL_CLIENT_NO_TOUCH)) letters += 'T';
  return letters;
}

}  // namespace

FieldList describe_client(const Clients& clients, const Client& client, int64_t now) {
  FieldList columns;
  for (const auto& [name, value] : vocabulary::kClientColumns) columns.add(name, value);

  const OutputBuffer& output = client.writer.output();
  const Fields fields(&columns);
  fields.set("id", client.id);
  fields.set("addr", client.address_text);
  fields.set("laddr", client.connection ? local_address(client.connection.descriptor()) : "");
  fields.set("fd", client.connection.descriptor());
  fields.set("name", client.name_text);
  fields.set("age", (now - client.created_at) / 1000);
  fields.set("idle", (now - client.active_at) / 1000);
  fields.set("db", client.db);
  fields.set("qbuf", client.input.size());
  fields.set("qbuf-free", client.input.capacity() - client.input.size());
  fields.set("argv-mem", 0);  // arguments are read in place
  fields.set("rbs", output.memory());
  fields.set("rbp", output.size());
  fields.set("obl", output.sealed_blocks() == 0 ? output.size() : 0);
  fields.set("oll", output.sealed_blocks());
  fields.set("omem", output.memory() > Block::kUsualSize ? output.memory() : 0);
  fields.set("tot-mem", clients.memory(client));
  fields.set("events", fmt::format("{}{}", client.is(KEEL_CLIENT_CLOSING) ? "" : "r",
                                   client.awaits_writable ? "w" : ""));
  fields.set("cmd", client.last_command != nullptr ? Bytes(client.last_command->name) : "NULL");
  fields.set("resp", client.protocol);
  fields.set("lib-name", client.library_name);
  fields.set("lib-ver", client.library_version);

  std::string letters(vocabulary::kClientClasses[client.client_class].letter);
  clients.listeners().for_each([&](const keel_client_listener& listener) {
    if (listener.describe == nullptr) return;
    listener.describe(listener.context, &client, &columns);
    letters += std::exchange(columns.at("flags"), {});
  });
  letters += own_flags(client);
  fields.set("flags", letters.empty() ? "N" : letters);
  return columns;
}

std::string format_columns(const FieldList& columns) {
  std::string line;
  for (const auto& [name, value] : columns) line += fmt::format("{}={} ", name, value);
  line.back() = '\n';
  return line;
}

}  // namespace keel::kernel
