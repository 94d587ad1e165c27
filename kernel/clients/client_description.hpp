// A client's line in CLIENT LIST.
#pragma once

#include "clients/clients.hpp"
#include "server/field_list.hpp"

namespace keel::kernel {

// `now` is the uptime.
FieldList describe_client(const Clients& clients, const Client& client, int64_t now);

// "name=value name=value ..." and a line feed.
std::string format_columns(const FieldList& columns);

}  // namespace keel::kernel
