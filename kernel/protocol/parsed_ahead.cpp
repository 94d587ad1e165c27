#include "protocol/parsed_ahead.hpp"

namespace keel::kernel {
namespace {

// More would not run in this turn anyway.
constexpr size_t kMostRequests = 1024;

}  // namespace

void ParsedAhead::fill(RequestParser& parser, Bytes input, const RequestLimits& limits) {
  while (input.starts_with('*') && requests_.size() < kMostRequests) {
    const auto [status, size] = parser.parse(input, limits, arguments_);
    if (status != RequestParser::Status::kComplete) break;
    requests_.push_back({size, arguments_.args.size()});
    input.remove_prefix(size);
  }
  if (empty()) *this = {};
}

RequestParser::Outcome ParsedAhead::take(ParsedArguments& parsed) {
  const keel_bytes* const all = arguments_.args.data();
  const size_t first = taken_ == 0 ? 0 : requests_[taken_ - 1].end_of_arguments;
  const Request request = requests_[taken_++];
  parsed.args.insert(parsed.args.end(), all + first, all + request.end_of_arguments);
  if (taken_ == requests_.size()) *this = {};
  return {RequestParser::Status::kComplete, request.size};
}

}  // namespace keel::kernel
