#include "listing.hpp"

#include <algorithm>
#include <map>

#include "keel/data_file.hpp"
#include "keel/numbers.hpp"
#include "keel/text.hpp"

namespace keel::aof {
namespace {

// Far from overflowing, however many rewrites follow.
constexpr int64_t kHighestSequence = INT64_MAX / 2;

Result<> add_line(Listing& listing, Bytes line) {
  const auto words = split_words(line);
  if (!words || words->size() % 2 != 0) return fail("it is not pairs of words");
  // Other pairs may come with later versions. One that comes twice is of a line run into this one.
  std::map<std::string, Bytes> values;
  for (size_t i = 0; i < words->size(); i += 2) {
    if (!values.emplace(to_lower((*words)[i]), (*words)[i + 1]).second) {
      return fail("it has {} twice", quote((*words)[i]));
    }
  }
  const Listing::File file{
      KEEL_TRY(to_file_name("'file'", values["file"])),
      KEEL_TRY(to_integer(values["seq"], 1, kHighestSequence, "'seq' must be a positive number"))};
  const Bytes type = values["type"];
  if (type == "b") {
    if (listing.base) return fail("it names a second base file");
    listing.base = file;
  } else if (type == "i") {
    if (!listing.increments.empty() && listing.increments.back().sequence >= file.sequence) {
      return fail("its 'seq' is no higher than that of the increment before");
    }
    listing.increments.push_back(file);
  } else if (type == "h") {
    listing.history.push_back(file);
  } else {
    return fail("'type' must be b, i or h");
  }
  return {};
}

std::string line_for(const Listing::File& file, char type) {
  const std::string quoted = quote(file.name);
  const bool is_plain =
      quoted.size() == file.name.size() + 2 && file.name.find_first_of(" '") == std::string::npos;
  return fmt::format("file {} seq {} type {}\n", is_plain ? file.name : quoted, file.sequence,
                     type);
}

}  // namespace

Result<Listing> Listing::parse(Bytes text) {
  Listing listing;
  for (size_t number = 1; !text.empty(); ++number) {
    const size_t end = text.find('\n');
    if (end == Bytes::npos) return fail("{}: the line is cut short", number);
    const Result<> added =
        text.starts_with('#') ? Result<>() : add_line(listing, text.substr(0, end));
    if (!added) return fail("{}: {}", number, added.error().message);
    text.remove_prefix(end + 1);
  }
  std::vector<std::string> names = listing.names();
  if (names.empty()) return fail("1: it names no file");
  std::ranges::sort(names);
  if (const auto twice = std::ranges::adjacent_find(names); twice != names.end()) {
    return fail("1: it names {} twice", quote(*twice));
  }
  return listing;
}

std::string Listing::text() const {
  std::string text = base ? line_for(*base, 'b') : "";
  for (const File& file : increments) text += line_for(file, 'i');
  return text;
}

std::vector<std::string> Listing::names() const {
  std::vector<std::string> names;
  if (base) names.push_back(base->name);
  for (const File& file : increments) names.push_back(file.name);
  return names;
}

}  // namespace keel::aof
