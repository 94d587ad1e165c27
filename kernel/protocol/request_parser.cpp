#include "protocol/request_parser.hpp"

#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kLongestLine = size_t{64} * 1024;
constexpr int64_t kMostArguments = INT32_MAX;
constexpr int64_t kMostUntrustedArguments = 10;
constexpr int64_t kLargestUntrustedBulk = int64_t{16} * 1024;

// A vector that one huge request has stretched is not kept.
constexpr size_t kKeptArguments = 4096;

constexpr const char* kExpectedBulk = "expected '$', got '";

}  // namespace

// Walks an array of bulk strings. A step that returns false has met the end of the input, or has
// set the parser's error.
class RequestParser::Reader {
 public:
  Reader(RequestParser& parser, Bytes input, const RequestLimits& limits)
      : parser_(parser), limits_(limits), at_(input.data()), end_(input.data() + input.size()) {}

  const char* position() const { return at_; }
  Status failure() const { return malformed_ ? Status::kMalformed : Status::kIncomplete; }

  bool read_count(int64_t& count) {
    const char* const invalid = "invalid multibulk length";
    const char* const next = read_header(count, invalid, "too big mbulk count string");
    if (next == nullptr) return false;
    if (count > kMostArguments) return reject(invalid);
    if (limits_.untrusted && count > kMostUntrustedArguments) {
      return reject("unauthenticated multibulk length");
    }
    at_ = next;
    return true;
  }

  bool read_bulk(keel_bytes& bulk) {
    if (at_ == end_) return false;
    if (*at_ != '$') {
      parser_.unexpected_ = *at_;
      return reject(kExpectedBulk);
    }
    const char* const invalid = "invalid bulk length";
    int64_t size = 0;
    const char* const data = read_header(size, invalid, "too big bulk count string");
    if (data == nullptr) return false;
    if (size < 0 || size > limits_.bulk_size) return reject(invalid);
    if (limits_.untrusted && size > kLargestUntrustedBulk) {
      return reject("unauthenticated bulk length");
    }
    // Like Redis, it skips the two bytes of the line end unseen.
    if (end_ - data - 2 < size) {
      parser_.awaited_ = static_cast<size_t>(size) + (data - at_) + 2;
      return false;
    }
    bulk = {data, static_cast<size_t>(size)};
    at_ = data + size + 2;
    return true;
  }

 private:
  static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

  // Reads a line of a marker and a number, and returns where the next starts, or null.
  const char* read_header(int64_t& number, const char* invalid, const char* too_long) {
    if (end_ - at_ >= 5 && is_digit(at_[1])) {
      number = at_[1] - '0';
      if (at_[2] == '\r') return at_ + 4;
      if (number != 0 && is_digit(at_[2]) && at_[3] == '\r') {
        number = number * 10 + (at_[2] - '0');
        return at_ + 5;
      }
    }
    const Bytes rest(at_ + 1, end_);
    const size_t size = rest.substr(0, kLongestLine).find('\r');
    if (size == Bytes::npos && rest.size() >= kLongestLine) return reject(too_long), nullptr;
    if (size == Bytes::npos || size + 2 > rest.size()) return nullptr;
    const auto parsed = parse_integer(rest.substr(0, size));
    if (!parsed) return reject(invalid), nullptr;
    number = *parsed;
    return rest.data() + size + 2;
  }

  bool reject(const char* error) {
    parser_.error_ = error;
    malformed_ = true;
    return false;
  }

  RequestParser& parser_;
  const RequestLimits limits_;
  const char* at_;
  const char* end_;
  bool malformed_ = false;
};

void ParsedArguments::clear() {
  if (args.capacity() > kKeptArguments) args = std::vector<keel_bytes>();
  args.clear();
  words.clear();
}

RequestParser::Outcome RequestParser::parse(Bytes input, const RequestLimits& limits,
                                            ParsedArguments& parsed) {
  if (input.empty()) return {Status::kIncomplete};
  awaited_ = 0;
  if (input[0] != '*') return parse_inline(input, parsed);
  if (checked_ != 0) {
    // Only once the rest is there is the whole request parsed again, for its arguments.
    Reader reader(*this, input.substr(checked_), limits);
    for (keel_bytes bulk{}; remaining_ > 0 && reader.read_bulk(bulk);) --remaining_;
    checked_ = reader.position() - input.data();
    if (remaining_ > 0) return {reader.failure()};
    restart();
  }
  return parse_array(input, limits, parsed);
}

RequestParser::Outcome RequestParser::parse_array(Bytes input, const RequestLimits& limits,
                                                  ParsedArguments& parsed) {
  Reader reader(*this, input, limits);
  int64_t remaining = 0;
  if (!reader.read_count(remaining)) return {reader.failure()};
  const size_t first = parsed.args.size();
  for (keel_bytes bulk{}; remaining > 0 && reader.read_bulk(bulk); --remaining) {
    parsed.args.push_back(bulk);
  }
  const size_t size = reader.position() - input.data();
  if (remaining <= 0) return {Status::kComplete, size};
  parsed.args.resize(first);
  checked_ = size;
  remaining_ = remaining;
  return {reader.failure()};
}

RequestParser::Outcome RequestParser::parse_inline(Bytes input, ParsedArguments& parsed) {
  const size_t size = input.substr(0, kLongestLine + 1).find('\n', checked_);
  if (size == Bytes::npos) {
    checked_ = input.size();
    error_ = "too big inline request";
    return {input.size() > kLongestLine ? Status::kMalformed : Status::kIncomplete};
  }
  restart();
  auto words = split_words(input.substr(0, size));
  if (!words) {
    error_ = "unbalanced quotes in request";
    return {Status::kMalformed};
  }
  for (const std::string& word : parsed.words.emplace_front(std::move(*words))) {
    parsed.args.push_back(to_abi(word));
  }
  return {Status::kComplete, size + 1};
}

std::string RequestParser::error() const {
  std::string message = std::string("Protocol error: ") + error_;
  if (Bytes(error_) == kExpectedBulk) message += {unexpected_, '\''};
  return message;
}

}  // namespace keel::kernel
