// Joins the targets to libFuzzer. Paths are absolute, since a target works in a folder of its own.
//
//   fuzzer --list
//   fuzzer --target=NAME --seeds=FOLDER   writes FOLDER/corpus/seed-* and FOLDER/dictionary
//   fuzzer --target=NAME [libFuzzer's flags] CORPUS | INPUT...
#include <algorithm>

#include "keel/random.hpp"
#include "target.hpp"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t room);

namespace keel::fuzz {
namespace {

Target* chosen = nullptr;

// libFuzzer leaves flags with two dashes alone.
std::optional<Bytes> flag(std::span<char*> arguments, Bytes start) {
  for (const Bytes argument : arguments) {
    if (argument.starts_with(start)) return argument.substr(start.size());
  }
  return std::nullopt;
}

void write_seeds(Bytes folder) {
  for (size_t number = 0; const std::string& seed : chosen->seeds()) {
    write_file(fmt::format("{}/corpus/seed-{}", folder, ++number), seed);
  }
  std::string dictionary = "# For -dict\n";
  for (const std::string& word : chosen->dictionary()) {
    if (word.empty()) continue;
    dictionary += '"';
    for (const uint8_t byte : word) dictionary += fmt::format("\\x{:02x}", byte);
    dictionary += "\"\n";
  }
  write_file(fmt::format("{}/dictionary", folder), dictionary);
}

void start(std::span<char*> arguments) {
  const std::span<const NamedTarget> targets = all_targets();
  if (flag(arguments, "--list")) {
    for (const NamedTarget& target : targets) fmt::print("{}\n", target.name);
    std::exit(EXIT_SUCCESS);
  }
  const auto named = std::ranges::find(targets, flag(arguments, "--target="), &NamedTarget::name);
  if (named == targets.end()) {
    fmt::print(stderr, "Give --target=NAME, with one of the names that --list prints.\n");
    std::exit(EXIT_FAILURE);
  }
  static const ScratchFolder scratch;
  // It goes before leaks are sought: tables hide their pointers from the sanitizer.
  static const std::unique_ptr<Target> target = named->make();
  chosen = target.get();
  if (const std::optional<Bytes> folder = flag(arguments, "--seeds=")) {
    write_seeds(*folder);
    std::exit(EXIT_SUCCESS);
  }
}

size_t mutate(uint8_t* data, size_t size, size_t room, unsigned seed) {
  seed_random(seed);
  char* const bytes = reinterpret_cast<char*>(data);
  const std::optional<std::string> changed = chosen->mutate(Bytes(bytes, size));
  return changed ? changed->copy(bytes, room) : LLVMFuzzerMutate(data, size, room);
}

}  // namespace
}  // namespace keel::fuzz

#pragma GCC visibility push(default)
extern "C" {

int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  keel::fuzz::start(std::span(*arguments, *count));
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  keel::seed_random(1);
  keel::fuzz::chosen->check(keel::Bytes(reinterpret_cast<const char*>(data), size));
  return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t room, unsigned seed) {
  return keel::fuzz::mutate(data, size, room, seed);
}
}
#pragma GCC visibility pop
