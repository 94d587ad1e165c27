// A client's next requests, as an I/O thread has parsed them, until the pipeline takes them. They
// point into the client's input, and its parser goes on after the last.
#pragma once

#include "protocol/request_parser.hpp"

namespace keel::kernel {

class ParsedAhead {
 public:
  bool empty() const { return requests_.empty(); }

  // Parses the complete arrays that `input` starts with. An inline command or a malformed request
  // is left for the next user of the parser.
  void fill(RequestParser& parser, Bytes input, const RequestLimits& limits);

  // Does for the next request what RequestParser::parse would have. There must be one.
  RequestParser::Outcome take(ParsedArguments& parsed);

 private:
  struct Request {
    size_t size;
    size_t end_of_arguments;
  };

  std::vector<Request> requests_;
  ParsedArguments arguments_;
  size_t taken_ = 0;
};

}  // namespace keel::kernel
