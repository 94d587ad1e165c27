#include "channel.hpp"

namespace keel::cluster {

// The buffer grows with what has come, not with what a message says is to come.
Result<> Channel::read() { return connection_.read_into(input_); }

Result<Bytes> Channel::next_message() {
  const Bytes rest = Bytes(input_).substr(taken_);
  const size_t size = KEEL_TRY(measure(rest));
  if (size != 0 && size <= rest.size()) {
    taken_ += size;
    return rest.substr(0, size);
  }
  // A thousand idle links then hold nothing.
  if (std::exchange(taken_, 0) > 0) std::string(rest).swap(input_);
  return Bytes();
}

void Channel::queue(Packet packet) {
  unsent_bytes_ += packet->size();
  output_.push_back(std::move(packet));
}

Result<> Channel::write() {
  while (!output_.empty()) {
    std::array<keel_bytes, Connection::kMostParts> parts;
    const size_t count = std::min(parts.size(), output_.size());
    for (size_t at = 0; at < count; ++at) {
      parts[at] = to_abi(Bytes(*output_[at]).substr(at == 0 ? written_ : 0));
    }
    const std::optional<size_t> written = connection_.write({parts.data(), count});
    if (!written) return fail("the connection is broken");
    if (*written == 0) break;
    unsent_bytes_ -= *written;
    for (written_ += *written; !output_.empty() && written_ >= output_.front()->size();) {
      written_ -= output_.front()->size();
      output_.pop_front();
    }
  }
  const bool wants_to_write = connection_.awaits_writable(!output_.empty());
  // A node that loads or runs a long script still answers, or it would be taken for dead.
  return watch_.start(connection_.descriptor(),
                      KEEL_READABLE | KEEL_WHILE_BUSY | (wants_to_write ? KEEL_WRITABLE : 0));
}

}  // namespace keel::cluster
