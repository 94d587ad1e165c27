#include "channel.hpp"

#include "keel/log.hpp"
#include "keel/resp.hpp"
#include "keel/sockets.hpp"

namespace keel::sentinel {

Channel::Channel(const action::Dial& dial, Listener listener)
    : id_(dial.link), address_(dial.address), listener_(std::move(listener)) {
  dialer_.start({address_.host, address_.port, dial.timeout, transport_for("replication")});
}

void Channel::send(const Words& command) {
  resp::append_header(output_, '*', std::ssize(command));
  for (const std::string& word : command) resp::append_bulk(output_, word);
  // A broken socket is readable, and is reported then.
  if (write()) static_cast<void>(watch());
}

void Channel::on_dialed(Result<Connection> connection) {
  if (!connection) {
    report({}, Failure(connection.error()));
    return;
  }
  connection_ = std::move(*connection);
  const int socket = connection_.descriptor();
  report({message::Opened{id_, host_in(local_address(socket)), host_in(peer_address(socket))}},
         watch());
}

void Channel::on_ready() {
  std::vector<Message> messages;
  const Result<> health =
      read(messages).and_then([this] { return write(); }).and_then([this] { return watch(); });
  report(std::move(messages), health);
}

Result<> Channel::write() {
  if (output_.empty()) return {};
  const keel_bytes part = to_abi(output_);
  const std::optional<size_t> written = connection_.write({&part, 1});
  if (!written) return fail("the connection is broken");
  output_.erase(0, *written);
  return {};
}

Result<> Channel::read(std::vector<Message>& messages) {
  KEEL_TRY(connection_.read_into(input_));
  Bytes rest = input_;
  while (std::optional<Answer> answer = KEEL_TRY(Answer::parse(rest))) {
    messages.emplace_back(message::Answered{id_, std::move(*answer)});
  }
  input_.erase(0, input_.size() - rest.size());
  return {};
}

Result<> Channel::watch() {
  const bool wants_to_write = connection_.awaits_writable(!output_.empty());
  return watch_.start(connection_.descriptor(),
                      KEEL_READABLE | (wants_to_write ? KEEL_WRITABLE : 0));
}

void Channel::report(std::vector<Message> messages, const Result<>& health) {
  if (!health) {
    log::debug("The link to {}:{} ended: {}", address_.host, address_.port, health.error().message);
    messages.emplace_back(message::Closed{id_});
  }
  const Listener listener = listener_;  // outlives the channel
  listener(std::move(messages));
}

}  // namespace keel::sentinel
