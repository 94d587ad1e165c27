#include "dispatch/command_table.hpp"

#include <algorithm>

#include "keel/text.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kPrefixSize = sizeof(uint64_t);

uint64_t prefix_of(Bytes word) {
  uint64_t prefix = 0;
  for (const char letter : word.substr(0, kPrefixSize)) {
    prefix = prefix << 8 | static_cast<uint8_t>(to_lower(letter));
  }
  return prefix;
}

size_t first_slot(uint64_t prefix, size_t size) {
  return (prefix + size) * 0x9e3779b97f4a7c15 >> 40;
}

uint32_t categories_of(const keel_command& command) {
  const auto implies = [&](uint32_t flag, uint32_t categories) {
    return (command.flags & flag) != 0 ? categories : 0;
  };
  // A script that only reads is still in no category but its own.
  const bool runs_programs = (command.categories & KEEL_CATEGORY_SCRIPTING) != 0;
  const uint32_t categories =
      command.categories | implies(KEEL_COMMAND_WRITE, KEEL_CATEGORY_WRITE) |
      implies(KEEL_COMMAND_READONLY, runs_programs ? 0 : KEEL_CATEGORY_READ) |
      implies(KEEL_COMMAND_ADMIN, KEEL_CATEGORY_ADMIN | KEEL_CATEGORY_DANGEROUS) |
      implies(KEEL_COMMAND_PUBSUB, KEEL_CATEGORY_PUBSUB) |
      implies(KEEL_COMMAND_FAST, KEEL_CATEGORY_FAST) |
      implies(KEEL_COMMAND_BLOCKING, KEEL_CATEGORY_BLOCKING);
  return (categories & KEEL_CATEGORY_FAST) != 0 ? categories : categories | KEEL_CATEGORY_SLOW;
}

size_t only_key_of(const keel_command& command) {
  if (command.key_spec_count != 1) return 0;
  const keel_key_spec& spec = command.key_specs[0];
  const bool is_fixed = spec.keyword == nullptr && spec.search == KEEL_KEYS_RANGE && spec.last == 0;
  return is_fixed && (spec.flags & KEEL_KEY_NOT_KEY) == 0 ? spec.index : 0;
}

uint64_t gates_of(const CommandEntry& entry, const HookSet<keel_gate>& gates) {
  const keel_command& command = *entry.declaration;
  const Bytes container = entry.first_word();
  uint64_t mask = 0;
  for (uint64_t left = gates.present(); left != 0; left &= left - 1) {
    const keel_gate& gate = gates.first_of(left);
    if (gate.command != nullptr && gate.command != entry.name && gate.command != container) {
      continue;
    }
    if (command.flags_for != nullptr || admits_flags(gate, command.flags)) mask |= left & -left;
  }
  return mask;
}

Result<> check(const keel_command& command) {
  const Bytes name = or_empty(command.name);
  const auto is_allowed = [](char byte) {
    return byte > ' ' && byte <= '~' && byte == to_lower(byte);
  };
  if (name.empty() || !std::ranges::all_of(name, is_allowed) || std::ranges::count(name, '|') > 1 ||
      name.starts_with('|') || name.ends_with('|')) {
    return fail("{} is not a command name; use lower case and no spaces", quote(name));
  }
  if (command.run == nullptr || command.arity == 0) {
    return fail("command '{}' needs a handler and an arity", name);
  }
  for (const keel_key_spec& spec : std::span(command.key_specs, command.key_spec_count)) {
    const bool has_start = spec.index > 0 || (spec.index < 0 && spec.keyword != nullptr);
    if (spec.search != KEEL_KEYS_UNKNOWN && (!has_start || spec.step < 1)) {
      return fail("a key spec of command '{}' needs a start and a step", name);
    }
  }
  if (command.channels.index < 0) return fail("the channels of command '{}' need a start", name);
  return {};
}

}  // namespace

void CommandsByWord::rebuild(const std::vector<const CommandEntry*>& commands, Word word) {
  slots_.assign(std::bit_ceil(3 * commands.size() + 1), {});
  const size_t mask = slots_.size() - 1;
  for (const CommandEntry* command : commands) {
    const Slot slot{prefix_of((command->*word)()), (command->*word)(), command};
    size_t index = first_slot(slot.prefix, slot.word.size());
    while (slots_[index & mask].command != nullptr) ++index;
    slots_[index & mask] = slot;
  }
}

const CommandEntry* CommandsByWord::find(Bytes word) const {
  const uint64_t prefix = prefix_of(word);
  const size_t mask = slots_.size() - 1;
  for (size_t index = first_slot(prefix, word.size());; ++index) {
    const Slot& slot = slots_[index & mask];
    if (slot.command == nullptr) return nullptr;
    if (slot.prefix == prefix && slot.word.size() == word.size() &&
        (word.size() <= kPrefixSize || is_word(word, slot.word))) {
      return slot.command;
    }
  }
}

Result<> CommandTable::add(const keel_command& command, const char* module) {
  KEEL_TRY(check(command));
  CommandEntry& entry = entry_for(command.name);
  if (entry.declaration != nullptr && entry.declaration != &entry.implicit) {
    if (*entry.module == '\0') return fail("command '{}' belongs to the kernel", entry.name);
    return fail("command '{}' belongs to module '{}' already", entry.name, entry.module);
  }
  entry.declaration = &command;
  entry.module = module;
  if (const size_t bar = entry.name.find('|'); bar != std::string::npos) {
    entry.container = &entry_for(entry.name.substr(0, bar));
  }
  return {};
}

void CommandTable::remove(const keel_command& command) {
  entry_for(command.name).declaration = nullptr;
}

Result<> CommandTable::rename(Bytes from, Bytes to) {
  CommandEntry* entry = called(from);
  if (entry == nullptr) return fail("there is no such command");
  if (const CommandEntry* owner = called(to); owner != nullptr && owner != entry) {
    return fail("command '{}' has the new name already", owner->name);
  }
  entry->alias = to_lower(to);
  return {};
}

void CommandTable::rebuild(const HookSet<keel_gate>& gates) {
  for (const auto& [name, entry] : entries_) {
    entry->subcommands.clear();
    if (entry->declaration == &entry->implicit) entry->declaration = nullptr;
  }
  for (const auto& [name, entry] : entries_) {
    if (entry->declaration == nullptr || entry->container == nullptr) continue;
    CommandEntry& container = entry_for(CommandEntry::of(entry->container)->name);
    container.subcommands.push_back(entry.get());
    if (container.declaration != nullptr) continue;
    container.declaration = &container.implicit;
    container.module = entry->module;
  }
  std::vector<const CommandEntry*> declared;
  for (const auto& [name, entry] : entries_) {
    if (entry->declaration == nullptr) continue;
    entry->categories = categories_of(*entry->declaration);
    entry->only_key = only_key_of(*entry->declaration);
    entry->gates = gates_of(*entry, gates);
    entry->is_renamed = entry->client_word() != entry->first_word();
    entry->subcommands_by_word.rebuild(entry->subcommands, &CommandEntry::word);
    if (entry->container == nullptr) declared.push_back(entry.get());
  }
  by_declared_word_.rebuild(declared, &CommandEntry::word);
  top_level_ = std::move(declared);
  std::erase_if(top_level_, [](const CommandEntry* entry) { return entry->client_word().empty(); });
  by_client_word_.rebuild(top_level_, &CommandEntry::client_word);
}

const CommandEntry* CommandTable::named(Bytes name) const {
  const size_t bar = name.find('|');
  const CommandEntry* command = top_level(name.substr(0, bar));
  if (command == nullptr || bar == Bytes::npos) return command;
  return command->subcommands_by_word.find(name.substr(bar + 1));
}

const CommandEntry* CommandTable::declared(Bytes name) const {
  const auto found = entries_.find(to_lower(name));
  const bool is_present = found != entries_.end() && found->second->declaration != nullptr;
  return is_present ? found->second.get() : nullptr;
}

const CommandEntry* CommandTable::first_from(size_t id) const {
  while (id < by_id_.size() && by_id_[id]->declaration == nullptr) ++id;
  return id < by_id_.size() ? by_id_[id] : nullptr;
}

CommandEntry* CommandTable::called(Bytes word) {
  if (word.empty()) return nullptr;
  for (const auto& [name, entry] : entries_) {
    if (name == entry->first_word() && is_word(word, entry->client_word())) return entry.get();
  }
  return nullptr;
}

CommandEntry& CommandTable::entry_for(const std::string& name) {
  std::unique_ptr<CommandEntry>& entry = entries_[name];
  if (entry) return *entry;
  entry = std::make_unique<CommandEntry>();
  entry->name = name;
  entry->id = by_id_.size();
  entry->implicit.size = sizeof(keel_command);
  entry->implicit.name = entry->name.c_str();
  entry->implicit.arity = -2;
  entry->implicit.summary = "Holds subcommands; its HELP lists them.";
  by_id_.push_back(entry.get());
  return *entry;
}

}  // namespace keel::kernel
