// Strings that claim to be HyperLogLogs. A damaged one is refused and stays as it is; a sound one
// counts and grows alike in both encodings.
#include "session.hpp"

namespace keel::fuzz {
namespace {

constexpr size_t kEncodingAt = 4;
constexpr size_t kHeaderSize = 16;
constexpr size_t kRegisters = 16384;
constexpr size_t kDenseSize = kHeaderSize + kRegisters * 6 / 8;

size_t sparse_registers(Bytes body) {
  size_t count = 0;
  for (size_t at = 0; at < body.size(); ++at) {
    const auto code = static_cast<uint8_t>(body[at]);
    const bool is_long = code >> 6 == 1 && at + 1 < body.size();
    count += 1 + (code >= 0x80 ? code & 3
                  : is_long    ? (code & 0x3f) << 8 | static_cast<uint8_t>(body[++at])
                               : code);
  }
  return count;
}

// Few inputs have the right number of registers by chance. If the unused byte after the encoding is
// odd, the missing ones are added.
std::string completed(Bytes input) {
  std::string value(input);
  if (input.size() <= kHeaderSize || input[kEncodingAt + 1] % 2 == 0) return value;
  const Bytes body = input.substr(kHeaderSize);
  if (input[kEncodingAt] == 0) {
    while (value.size() < kDenseSize) value += body.substr(0, kDenseSize - value.size());
  } else if (const size_t count = sparse_registers(body); count < kRegisters) {
    const size_t run = kRegisters - count - 1;
    value += {static_cast<char>(0x40 | run >> 8), static_cast<char>(run)};
  }
  return value;
}

class HyperLogLogTarget final : public Target {
  Texts seeds() override {
    client_.run_lines({"DEL seed", "PFADD seed a b c d"});
    const std::string sparse = client_.run({"GET", "seed"}).text;
    Texts seeds{sparse, sparse.substr(0, sparse.size() - 2), sparse};
    seeds[1][kEncodingAt + 1] = seeds[2][kEncodingAt + 1] = 1;
    seeds[2][kEncodingAt] = 0;
    return seeds;
  }

  bool check(Bytes input) override {
    const std::string value = completed(input);
    client_.run({"MSET", "given", value, "dense", value});
    client_.ask({"PFDEBUG", "DECODE", "given"});
    // With one key it may answer from the cache in the header.
    const Response count = client_.ask({"PFCOUNT", "given", "missing"});
    if (count.is_error()) {
      check_refusal(value);
      return false;
    }
    require(count.integer() >= 0, "a count is not negative");
    client_.run({"PFDEBUG", "TODENSE", "dense"});
    Texts addition{"PFADD", "given"};
    for (size_t at = input.size(); at > kHeaderSize && addition.size() < 10; --at) {
      addition.emplace_back(input.substr(at - 2, 2));
    }
    const Response has_changed = client_.run(addition);
    addition[1] = "dense";
    require_equal(client_.run(addition), has_changed, "both encodings take the same elements");
    client_.run_lines({"DEL merged", "PFMERGE merged given"});
    require_equal(client_.run({"PFCOUNT", "merged"}), client_.run({"PFCOUNT", "dense", "missing"}),
                  "a merged copy gives the same count");
    require(client_.run({"PFCOUNT", "given"}).integer() >= 0, "a cached count is not negative");
    client_.run({"PFDEBUG", "TODENSE", "given"});
    require(registers_of("given") == registers_of("dense"), "both encodings come to the same");
    return true;
  }

  void check_refusal(const std::string& value) {
    for (const Bytes line : {"PFADD given a", "PFMERGE given", "PFDEBUG TODENSE given"}) {
      require(client_.ask(words_of(line)).is_error(), "every command refuses a damaged value");
    }
    client_.ask({"PFCOUNT", "given"});
    require_equal(client_.run({"GET", "given"}), value, "a refused value stays as it is");
  }

  std::string registers_of(const char* key) {
    return client_.run({"GET", key}).text.substr(kHeaderSize);
  }

  std::unique_ptr<EmbeddedServer> server_ =
      start_server("hyperloglog", {{"hll-sparse-max-bytes", "200"}});
  Client client_{*server_};
};

}  // namespace

std::unique_ptr<Target> make_hyperloglog_target() { return std::make_unique<HyperLogLogTarget>(); }

}  // namespace keel::fuzz
