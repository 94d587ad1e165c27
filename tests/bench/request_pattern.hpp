// A command, encoded once, with holes that each request fills. In a word, `{random}` is a random
// number below the number of keys and `{next}` that of the request, in ten digits. A word such as
// `{512}` is a value of so many bytes.
#pragma once

#include <string>
#include <vector>

#include "keel/numbers.hpp"
#include "keel/random.hpp"
#include "keel/resp.hpp"
#include "keel/result.hpp"
#include "keel/text.hpp"

namespace keel::bench {

class RequestPattern {
 public:
  static Result<RequestPattern> of(Bytes command) {
    const auto words = split_words(command);
    if (!words || words->empty()) return fail("{} is not a command", quote(command));
    RequestPattern pattern;
    resp::append_header(pattern.encoded_, '*', std::ssize(*words));
    for (const std::string& word : *words) pattern.add(word);
    return pattern;
  }

  void append(std::string& out, uint64_t keys, uint64_t request) const {
    out += encoded_;
    for (const Hole& hole : holes_) {
      char* const digits = out.data() + out.size() - encoded_.size() + hole.offset;
      uint64_t number = hole.is_random ? random_below(keys) : request % keys;
      for (size_t at = kDigits; at-- > 0; number /= 10) {
        digits[at] = static_cast<char>('0' + number % 10);
      }
    }
  }

 private:
  static constexpr size_t kDigits = 10;

  struct Hole {
    size_t offset;
    bool is_random;
  };

  void add(std::string word) {
    const size_t open = word.find('{');
    const size_t close = word.find('}', open);
    if (close == std::string::npos) return resp::append_bulk(encoded_, word);
    const std::string name = word.substr(open + 1, close - open - 1);
    const std::optional<int64_t> size = parse_integer(name);
    word.replace(open, close + 1 - open, size.value_or(kDigits), 'v');
    resp::append_bulk(encoded_, word);
    if (!size) holes_.push_back({encoded_.size() - 2 - word.size() + open, name == "random"});
  }

  std::string encoded_;
  std::vector<Hole> holes_;
};

}  // namespace keel::bench
