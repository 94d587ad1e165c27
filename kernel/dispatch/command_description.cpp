#include "dispatch/command_description.hpp"

#include "keel/text.hpp"
#include "keel/vocabulary.hpp"

namespace keel::kernel {
namespace {

// The keys as clients from before key specs understand them: one range.
struct KeyRange {
  int first = 0;
  int last = 0;
  int step = 0;
  bool is_movable = false;  // there may be keys outside it
};

KeyRange key_range_of(const CommandEntry& command) {
  KeyRange range;
  for (const keel_key_spec& spec : command.key_specs()) {
    const int last = spec.last < 0 ? spec.last : spec.index + spec.last;
    const bool is_fixed = spec.keyword == nullptr && spec.search == KEEL_KEYS_RANGE;
    if (is_fixed && range.first == 0) {
      range = {spec.index, last, spec.step, range.is_movable};
    } else if (is_fixed && spec.index == range.last + 1 && range.step == 1 && spec.step == 1) {
      range.last = last;
    } else {
      range.is_movable = true;
    }
    if ((spec.flags & KEEL_KEY_INCOMPLETE) != 0) range.is_movable = true;
  }
  return range;
}

// Writes the names of the bits that are set, and returns how many.
size_t write_names(Reply out, uint32_t bits, std::span<const Bytes> names, Bytes prefix = "") {
  size_t count = 0;
  for (size_t bit = 0; bit < names.size(); ++bit) {
    if ((bits >> bit & 1) == 0) continue;
    out.add(Status{std::string(prefix).append(names[bit])});
    ++count;
  }
  return count;
}

void begin_search(Reply out, Bytes step, Bytes type, size_t fields) {
  out.add(step);
  out.map(2);
  out.field("type", type);
  out.add("spec");
  out.map(fields);
}

void write_key_spec(Reply out, const keel_key_spec& spec) {
  out.map(3);
  out.add("flags");
  write_key_flags(out, spec.flags);

  if (spec.search == KEEL_KEYS_UNKNOWN) {
    begin_search(out, "begin_search", "unknown", 0);
    begin_search(out, "find_keys", "unknown", 0);
    return;
  }
  if (spec.keyword != nullptr) {
    begin_search(out, "begin_search", "keyword", 2);
    out.field("keyword", spec.keyword);
    out.field("startfrom", spec.index);
  } else {
    begin_search(out, "begin_search", "index", 1);
    out.field("index", spec.index);
  }
  if (spec.search == KEEL_KEYS_COUNTED) {
    begin_search(out, "find_keys", "keynum", 3);
    out.field("keynumidx", 0);
    out.field("firstkey", 1);
    out.field("keystep", spec.step);
  } else {
    begin_search(out, "find_keys", "range", 3);
    out.field("lastkey", spec.last);
    out.field("keystep", spec.step);
    out.field("limit", spec.limit);
  }
}

}  // namespace

void write_command_info(Reply out, const CommandEntry& command) {
  const keel_command& declared = *command.declaration;
  const KeyRange keys = key_range_of(command);
  out.array(10);
  out.add(command.name);
  out.add(declared.arity);

  out.set();
  const size_t flags = write_names(out, declared.flags, vocabulary::kCommandFlags);
  if (keys.is_movable) out.add(Status{"movablekeys"});
  out.end(flags + (keys.is_movable ? 1 : 0));

  out.add(keys.first);
  out.add(keys.last);
  out.add(keys.step);
  out.set();
  out.end(write_names(out, command.categories, vocabulary::kCategories, "@"));
  out.all(split_words(or_empty(declared.tips)).value_or(std::vector<std::string>()), KEEL_SET);

  out.set(declared.key_spec_count);
  for (const keel_key_spec& spec : command.key_specs()) write_key_spec(out, spec);

  out.begin(command.subcommands.empty() ? KEEL_SET : KEEL_ARRAY, command.subcommands.size());
  for (const CommandEntry* subcommand : command.subcommands) write_command_info(out, *subcommand);
}

void write_command_docs(Reply out, const std::vector<const CommandEntry*>& commands) {
  out.map(commands.size());
  for (const CommandEntry* command : commands) {
    const char* summary = command->declaration->summary;
    out.add(command->name);
    out.map(command->subcommands.empty() ? 2 : 3);
    out.field("summary", or_empty(summary));
    out.field("group", *command->module != '\0' ? command->module : "server");
    if (command->subcommands.empty()) continue;
    out.add("subcommands");
    write_command_docs(out, command->subcommands);
  }
}

void write_key_flags(Reply out, uint32_t flags) {
  out.set();
  out.end(write_names(out, flags, vocabulary::kKeyFlags));
}

}  // namespace keel::kernel
