// The registered commands, by name in any letter case.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dispatch/hooks.hpp"
#include "keel/command.hpp"

namespace keel::kernel {

struct CommandEntry;

// An open-addressed table of commands, rebuilt whenever one comes or goes.
class CommandsByWord {
 public:
  using Word = Bytes (CommandEntry::*)() const;

  void rebuild(const std::vector<const CommandEntry*>& commands, Word word);
  const CommandEntry* find(Bytes word) const;

 private:
  struct Slot {
    uint64_t prefix = 0;  // the first eight letters, which tell nearly all commands apart
    Bytes word;
    const CommandEntry* command = nullptr;
  };

  std::vector<Slot> slots_{1};  // a power of two of them, some always free
};

struct CommandEntry : keel_command_info {
  std::string name;
  uint64_t gates = 0;       // those that may want to see it
  bool is_renamed = false;  // it or its container

  // The position of its key if it has exactly one, in a fixed place; otherwise 0.
  size_t only_key = 0;

  std::vector<const CommandEntry*> subcommands;  // by name
  CommandsByWord subcommands_by_word;

  // What clients call it instead of its name; empty if they cannot call it. Never for a subcommand.
  std::optional<std::string> alias;

  // Stands in for the declaration of a container that no module declared.
  keel_command implicit{};

  static const CommandEntry* of(const keel_command_info* info) {
    return static_cast<const CommandEntry*>(info);
  }

  // The name without that of its container.
  Bytes word() const { return Bytes(name).substr(name.find('|') + 1); }

  // The name without that of the subcommand.
  Bytes first_word() const { return Bytes(name).substr(0, name.find('|')); }

  // What clients send as argument 0; empty if they cannot.
  Bytes client_word() const {
    const CommandEntry& top = container != nullptr ? *of(container) : *this;
    return top.alias ? Bytes(*top.alias) : top.first_word();
  }

  std::span<const keel_key_spec> key_specs() const {
    return {declaration->key_specs, declaration->key_spec_count};
  }

  bool accepts(size_t count) const { return has_arity(*declaration, count); }
};

// Whose words name a command: those of clients, which a renaming changes, or the declared ones.
// Where no command is declared by a word, the clients' meaning holds for both.
enum class Naming : bool { kClients, kDeclared };

class CommandTable {
 public:
  // None of these takes effect on look-ups until `rebuild`.
  Result<> add(const keel_command& command, const char* module);
  void remove(const keel_command& command);
  Result<> rename(Bytes from, Bytes to);
  void rebuild(const HookSet<keel_gate>& gates);

  // The command or subcommand that these arguments run, or null. There is at least one.
  const CommandEntry* resolve(Args args, Naming naming = Naming::kClients) const {
    const CommandEntry* command = top_level(args[0], naming);
    if (command == nullptr || command->subcommands.empty() || args.size() == 1) return command;
    return command->subcommands_by_word.find(args[1]);
  }

  const CommandEntry* top_level(Bytes word, Naming naming = Naming::kClients) const {
    const CommandEntry* declared =
        naming == Naming::kDeclared ? by_declared_word_.find(word) : nullptr;
    return declared != nullptr ? declared : by_client_word_.find(word);
  }

  // By a full name in the words of clients, such as "config|get".
  const CommandEntry* named(Bytes name) const;

  // The same by its declared name.
  const CommandEntry* declared(Bytes name) const;

  // Makes room for the command of a module that is not loaded, so that it can be renamed.
  void expect(const std::string& name) { entry_for(name); }

  // Those that clients can call and that are not subcommands, by name.
  const std::vector<const CommandEntry*>& top_level() const { return top_level_; }

  // The command or subcommand with the lowest id from `id` on, or null.
  const CommandEntry* first_from(size_t id) const;

 private:
  CommandEntry& entry_for(const std::string& name);
  CommandEntry* called(Bytes word);

  // An entry is never dropped, so that its name keeps its id; without a declaration it is absent.
  std::map<std::string, std::unique_ptr<CommandEntry>, std::less<>> entries_;
  std::vector<const CommandEntry*> by_id_;
  std::vector<const CommandEntry*> top_level_;
  CommandsByWord by_client_word_;
  CommandsByWord by_declared_word_;
};

}  // namespace keel::kernel
