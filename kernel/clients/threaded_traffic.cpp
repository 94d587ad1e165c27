// The part of Clients that moves the bytes of many clients at once, on the I/O threads.
//
// Nothing else runs during a batch, and a client is in it once. Its task, which is one of the two
// functions below, touches only its connection, its parser, and bytes in buffers that the main
// thread has prepared. All that follows from the outcome is left to the main thread, in the same
// code as without threads.
#include "clients/clients.hpp"

namespace keel::kernel {
namespace {

struct Read {
  Client* client;
  std::span<char> room;
  RequestLimits limits;
  std::optional<size_t> count = {};
};

struct Write {
  Client* client;
  std::optional<size_t> count = {};
};

void read_and_parse(Read& read) {
  Client& client = *read.client;
  read.count = client.connection.read(read.room);
  // Reading the rest may move the input.
  if (!read.count || client.connection.has_buffered() || !client.can_run()) return;
  const Bytes input(client.input.bytes().data(), client.input.size() + *read.count);
  client.ahead.fill(client.parser, input, read.limits);
}

void write_output(Write& write) { write.count = write.client->write_output(); }

}  // namespace

// The requests go by way of the backlog, where a long command finds those that have yet to run.
void Clients::read_together() {
  std::vector<Read> reads;
  reads.reserve(to_read_.size());
  for (Client* client : to_read_) {
    client->awaits_read = false;
    if (client->is_gone || !client->can_read()) continue;
    reads.push_back({client, room_for_input(*client), request_limits(*client)});
  }
  to_read_.clear();
  counts_.threaded_reads +=
      io_threads_.run(reads.size(), [&reads](size_t number) { read_and_parse(reads[number]); });
  for (const Read& read : reads) {
    if (finish_read(*read.client, read.count)) continue_with(*read.client);
  }
}

void Clients::write_together() {
  std::vector<Write> writes;
  writes.reserve(to_write_.size());
  for (Client* client : to_write_) writes.push_back({client});
  to_write_.clear();
  counts_.threaded_writes +=
      io_threads_.run(writes.size(), [&writes](size_t number) { write_output(writes[number]); });
  for (const Write& write : writes) finish_write(*write.client, write.count);
}

}  // namespace keel::kernel
