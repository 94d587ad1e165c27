// Google Benchmark cases for the request parser.
#include <benchmark/benchmark.h>

#include "keel/resp.hpp"
#include "protocol/request_parser.hpp"

namespace keel::kernel {
namespace {

constexpr int64_t kPipelined = 32;

std::string request_of(int64_t arguments, int64_t argument_size) {
  std::string request;
  resp::append_header(request, '*', arguments);
  const std::string argument(argument_size, 'x');
  for (int64_t i = 0; i < arguments; ++i) resp::append_bulk(request, argument);
  return request;
}

void parse_pipeline(benchmark::State& state, const std::string& request) {
  std::string pipeline;
  for (int64_t i = 0; i < kPipelined; ++i) pipeline += request;
  RequestParser parser;
  ParsedArguments parsed;
  while (state.KeepRunningBatch(kPipelined)) {
    for (Bytes input = pipeline; !input.empty(); input.remove_prefix(request.size())) {
      if (parser.parse(input, {}, parsed).size != request.size()) state.SkipWithError("misparsed");
    }
    parsed.clear();
  }
}

void parse_arrays(benchmark::State& state) {
  parse_pipeline(state, request_of(state.range(0), state.range(1)));
}
BENCHMARK(parse_arrays)
    ->ArgNames({"arguments", "bytes"})
    ->Args({2, 14})
    ->Args({3, 512})
    ->Args({100, 14});

void parse_inline_commands(benchmark::State& state) {
  parse_pipeline(state, "SET greeting \"hello, world\"\r\n");
}
BENCHMARK(parse_inline_commands);

// The time for each argument must not grow with their number.
void parse_in_pieces(benchmark::State& state) {
  constexpr size_t kPiece = 1500;
  const std::string request = request_of(state.range(0), 14);
  RequestParser parser;
  ParsedArguments parsed;
  while (state.KeepRunningBatch(state.range(0))) {
    for (size_t size = kPiece; parsed.args.empty(); size += kPiece) {
      parser.parse(Bytes(request).substr(0, size), {}, parsed);
    }
    parsed.args.clear();
  }
}
BENCHMARK(parse_in_pieces)->ArgName("arguments")->Arg(1000)->Arg(100'000);

}  // namespace
}  // namespace keel::kernel
