// Requests from clients: they are the same however the bytes are cut, and whichever form they have.
#include "keel/resp.hpp"

#include "keel/text.hpp"
#include "protocol/request_parser.hpp"
#include "target.hpp"

namespace keel::fuzz {
namespace {

using kernel::RequestLimits;
using kernel::RequestParser;

struct Transcript {
  bool operator==(const Transcript&) const = default;

  std::vector<Texts> requests;
  size_t consumed = 0;
  std::string error;
};

Transcript parse(Bytes input, size_t piece, const RequestLimits& limits = {}) {
  Transcript transcript;
  RequestParser parser;
  size_t arrived = std::min(piece, input.size());
  size_t expected = 0;
  while (true) {
    // A block of its own, so that a read past what has arrived is seen.
    const std::vector<char> buffer(input.begin() + transcript.consumed, input.begin() + arrived);
    kernel::ParsedArguments parsed;
    const auto [status, size] = parser.parse(Bytes(buffer.data(), buffer.size()), limits, parsed);
    if (status == RequestParser::Status::kComplete) {
      require(size > 0 && size <= buffer.size(), "a request is a part of the input");
      require(size >= std::exchange(expected, 0), "a request is as large as was expected");
      const Args args(parsed.args.data(), parsed.args.size());
      transcript.requests.emplace_back(args.begin(), args.end());
      transcript.consumed += size;
      continue;
    }
    require(parsed.args.empty(), "only a complete request gives arguments");
    if (status == RequestParser::Status::kMalformed) transcript.error = parser.error();
    if (!transcript.error.empty() || arrived == input.size()) return transcript;
    expected = parser.expected_size();
    arrived += std::min(piece, input.size() - arrived);
  }
}

void check_both_forms(const std::vector<Texts>& requests) {
  std::string arrays;
  std::string lines;
  for (const Texts& request : requests) {
    resp::append_header(arrays, '*', static_cast<int64_t>(request.size()));
    for (const std::string& word : request) {
      resp::append_bulk(arrays, word);
      lines += quote(word) + ' ';
    }
    lines += "\r\n";
  }
  require(parse(arrays, SIZE_MAX).requests == requests, "requests come back from arrays");
  require(parse(lines, SIZE_MAX).requests == requests, "requests come back from quoted lines");
}

class RespTarget final : public Target {
  Texts seeds() override {
    return {"*3\r\n$3\r\nSET\r\n$0\r\n\r\n$12\r\nhello\r\nworld\r\n*1\r\n$4\r\nPING\r\n",
            "*1\r\n$100\r\n" + std::string(100, 'x') + "\r\n*0\r\n*-1\r\n",
            "SET \"a\\x41\\n\" 'b\\'c'\r\n\nGET k\n"};
  }

  Texts dictionary() override {
    return {"\r\n", "$1\r\na\r\n", "*11\r\n", "16385", "2147483647", "9223372036854775807"};
  }

  bool check(Bytes input) override {
    for (const RequestLimits limits : {RequestLimits{}, RequestLimits{100000, true}}) {
      const Transcript whole = parse(input, SIZE_MAX, limits);
      for (const size_t piece : {size_t{1}, 2 + input.size() % 13}) {
        require(parse(input, piece, limits) == whole, "it does not matter how the bytes are cut");
      }
    }
    const Transcript transcript = parse(input, SIZE_MAX);
    check_both_forms(transcript.requests);
    return transcript.consumed == input.size();
  }
};

}  // namespace

std::unique_ptr<Target> make_resp_target() { return std::make_unique<RespTarget>(); }

}  // namespace keel::fuzz
