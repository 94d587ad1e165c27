#include "messages.hpp"

#include <algorithm>
#include <array>

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::sentinel {
namespace {

constexpr Bytes kLineEnd = "\r\n";
constexpr int64_t kMostElements = 64;

// A value, or the head of an array.
Result<std::optional<Answer>> take_value(Bytes& input) {
  if (input.find(kLineEnd) == Bytes::npos) return std::nullopt;
  const Bytes line = take_until(input, kLineEnd);
  if (line.find_first_of("+-:$*") != 0) return fail("it does not speak RESP2");
  if (line[0] != '$') return Answer{line[0], std::string(line.substr(1))};

  const auto size = parse_between(line.substr(1), -1, Answer::kMostBytes);
  if (!size) return fail("a string in its reply has a bad length");
  if (*size < 0) return Answer{'$'};
  if (input.size() < *size + kLineEnd.size()) return std::nullopt;
  Answer bulk{'$', std::string(input.substr(0, *size))};
  input.remove_prefix(*size + kLineEnd.size());
  return bulk;
}

Result<std::optional<Answer>> take_answer(Bytes& input) {
  std::optional<Answer> answer = KEEL_TRY(take_value(input));
  if (!answer || answer->marker != '*') return answer;
  const auto count = parse_between(answer->text, -1, kMostElements);
  if (!count) return fail("an array in its reply has a bad length");
  for (int64_t i = 0; i < *count; ++i) {
    std::optional<Answer> element = KEEL_TRY(take_value(input));
    if (!element) return std::nullopt;
    if (element->marker == '*') return fail("its reply is nested");
    answer->elements.push_back(std::move(element->text));
  }
  return answer;
}

// From "ip=10.0.0.2,port=6379,state=online".
std::optional<Address> parse_replica(Bytes text) {
  Bytes host;
  Bytes port;
  while (!text.empty()) {
    Bytes value = take_until(text, ",");
    const Bytes name = take_until(value, "=");
    if (name == "ip") host = value;
    if (name == "port") port = value;
  }
  return Address::parse(host, port);
}

void read_field(Report& report, Bytes name, Bytes value) {
  constexpr Bytes kReplica = "slave";
  const auto number = [value](int64_t maximum) {
    return parse_between(value, 0, maximum).value_or(0);
  };
  if (name == "run_id") {
    report.run_id = value.substr(0, kIdSize);
  } else if (name == "role") {
    report.is_primary = value == "master";
  } else if (name == "master_host") {
    report.primary.host = value;
  } else if (name == "master_port") {
    report.primary.port = static_cast<uint16_t>(number(UINT16_MAX));
  } else if (name == "master_link_status") {
    report.is_linked = value == "up";
  } else if (name == "master_link_down_since_seconds") {
    report.unlinked_for = number(kLongestTime) * 1000;
  } else if (name == "slave_priority") {
    report.priority = number(INT64_MAX);
  } else if (name == "slave_repl_offset") {
    report.offset = number(INT64_MAX);
  } else if (name == "replica_announced") {
    report.is_announced = value != "0";
  } else if (name.starts_with(kReplica) && parse_integer(name.substr(kReplica.size()))) {
    if (auto replica = parse_replica(value)) report.replicas.push_back(std::move(*replica));
  }
}

}  // namespace

std::optional<int64_t> parse_between(Bytes text, int64_t minimum, int64_t maximum) {
  const std::optional<int64_t> number = parse_integer(text);
  return number && *number >= minimum && *number <= maximum ? number : std::nullopt;
}

bool is_name(Bytes text) {
  return !text.empty() && text.size() <= 255 && std::ranges::none_of(text, [](unsigned char byte) {
    return byte <= ' ' || byte == ',' || byte == 0x7f;
  });
}

std::optional<Address> Address::parse(Bytes host, Bytes port) {
  const auto number = parse_between(port, 1, UINT16_MAX);
  if (!number || !is_name(host)) return std::nullopt;
  return Address{std::string(host), static_cast<uint16_t>(*number)};
}

Result<std::optional<Answer>> Answer::parse(Bytes& input) {
  Bytes rest = input;
  std::optional<Answer> answer = KEEL_TRY(take_answer(rest));
  if (answer) {
    input = rest;
  } else if (input.size() > kMostBytes) {
    return fail("its reply is longer than {} bytes", kMostBytes);
  }
  return answer;
}

std::optional<Hello> Hello::parse(Bytes text) {
  std::array<Bytes, 8> fields;
  for (Bytes& field : fields) field = take_until(text, ",");
  const auto sender = Address::parse(fields[0], fields[1]);
  const auto current_epoch = parse_between(fields[3], 0, kLastEpoch);
  const auto primary = Address::parse(fields[5], fields[6]);
  const auto config_epoch = parse_between(fields[7], 0, kLastEpoch);
  if (!text.empty() || !sender || !is_name(fields[2]) || !current_epoch || !primary ||
      !config_epoch) {
    return std::nullopt;
  }
  return Hello{*sender,  std::string(fields[2]), *current_epoch, std::string(fields[4]),
               *primary, *config_epoch};
}

std::string Hello::text() const {
  return fmt::format("{},{},{},{},{},{},{},{}", sender.host, sender.port, sender_id, current_epoch,
                     group, primary.host, primary.port, config_epoch);
}

void Report::update(Bytes info) {
  replicas.clear();
  unlinked_for = 0;
  while (!info.empty()) {
    Bytes value = take_until(info, kLineEnd);
    const Bytes name = take_until(value, ":");
    read_field(*this, name, value);
  }
}

}  // namespace keel::sentinel
