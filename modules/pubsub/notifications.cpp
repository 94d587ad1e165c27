#include "notifications.hpp"

namespace keel::pubsub {
namespace {

// In the order of CONFIG GET. K and E choose the channels; the rest are classes of events.
constexpr Bytes kLetters = "g$lshzxetdnKEm";
constexpr Bytes kLettersOfA = "g$lshzxetd";

}  // namespace

Notifications::Notifications(Broker& broker)
    : broker_(broker),
      letters_({.name = "notify-keyspace-events",
                .summary = "Which events on keys are published, and on which channels.",
                .parse = [this](Bytes text) { return parse(text); },
                .apply =
                    [this] {
                      refresh();
                      return Result<>();
                    }}) {}

void Notifications::refresh() {
  listener_.arm(broker_.has_subscribers() && (wants('K') || wants('E')));
}

Result<std::string> Notifications::parse(Bytes text) {
  const auto is_among = [](char letter, Bytes letters) {
    return letters.find(letter) != Bytes::npos;
  };
  for (const char letter : text) {
    if (letter != 'A' && !is_among(letter, kLetters)) {
      return fail("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
    }
  }
  wanted_.clear();
  for (const char letter : kLetters) {
    if (is_among(letter, text) || (is_among('A', text) && is_among(letter, kLettersOfA))) {
      wanted_ += letter;
    }
  }
  return wanted_.starts_with(kLettersOfA) ? 'A' + wanted_.substr(kLettersOfA.size()) : wanted_;
}

void Notifications::announce(const keel_key_event& event) {
  if (event.name == nullptr || !wants(event.event_class)) return;
  const auto publish = [&](Bytes space, Bytes subject, Bytes message) {
    broker_.publish(fmt::format("__{}@{}__:{}", space, event.key->db, subject), message);
  };
  const Bytes key = from_abi(event.key->name);
  if (wants('K')) publish("keyspace", key, event.name);
  if (wants('E')) publish("keyevent", event.name, key);
}

}  // namespace keel::pubsub
