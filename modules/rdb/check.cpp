#include "check.hpp"

#include <cstdlib>
#include <map>

#include "keel/data_file.hpp"
#include "keel/numbers.hpp"
#include "keel/rdb/loading.hpp"
#include "keel/text.hpp"

namespace keel::rdb {
namespace {

constexpr size_t kLargestShown = 10;
constexpr size_t kLongestShownName = 100;

class Census {
 public:
  void add(int db, const Key& key) {
    const size_t bytes = api.keyspace->memory(api.host, key.abi(), 0);
    Total& total = by_type_[key.type()->name];
    ++total.keys;
    total.bytes += bytes;
    if (largest_.size() == kLargestShown && bytes <= largest_.rbegin()->first) return;
    largest_.emplace(bytes, fmt::format("{:<8} db{} {}", key.type()->name, db,
                                        quote(key.name().substr(0, kLongestShownName))));
    if (largest_.size() > kLargestShown) largest_.erase(std::prev(largest_.end()));
  }

  void print() const {
    if (by_type_.empty()) return;
    fmt::print("\n{:<8} {:>12} {:>10}\n", "type", "keys", "in memory");
    for (const auto& [type, total] : by_type_) {
      fmt::print("{:<8} {:>12} {:>10}\n", type, total.keys, format_size(total.bytes));
    }
    fmt::print("\nThe largest keys in memory:\n");
    for (const auto& [bytes, description] : largest_) {
      fmt::print("{:>10} {}\n", format_size(bytes), description);
    }
  }

 private:
  struct Total {
    size_t keys = 0;
    size_t bytes = 0;
  };

  std::map<Bytes, Total> by_type_;
  std::multimap<size_t, std::string, std::greater<>> largest_;
};

Result<> check(const std::string& path) {
  MappedFile file = KEEL_TRY(MappedFile::open(path));
  Census census;
  const Result<Loaded> loaded = load_snapshot(
      file.bytes(), {.progress = [&](size_t offset) { return file.passed(offset), true; },
                     .inspect = [&](int db, const Key& key) { census.add(db, key); }});
  if (!loaded) return fail("{}: {}", path, loaded.error().message);
  fmt::print("{} is sound: RDB version {}, {} keys\n", path, loaded->version, loaded->keys);
  for (const auto& [name, value] : loaded->properties) {
    fmt::print("  {} {}\n", quote(name), quote(Bytes(value).substr(0, kLongestShownName)));
  }
  census.print();
  return {};
}

}  // namespace

int check_snapshot(Args args) {
  const Result<> checked =
      args.size() == 1 ? check(std::string(args[0])) : fail("usage: keel check-rdb FILE");
  if (!checked) fmt::print(stderr, "{}\n", checked.error().message);
  return checked ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace keel::rdb
