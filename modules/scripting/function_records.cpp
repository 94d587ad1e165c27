// Libraries as RDB records: in snapshots, and in the payloads of FUNCTION DUMP and RESTORE.
#include "function_commands.hpp"
#include "keel/services/payload.h"

namespace keel::scripting {
namespace {

// Starts the record of a library, whose one field is its code.
constexpr uint8_t kOpcode = 245;

void write_libraries(const Catalog& catalog, RecordWriter out) {
  for (const auto& [name, library] : catalog.libraries()) {
    out.fixed(kOpcode);
    out.string(library->code);
  }
}

using Sources = std::vector<std::string>;

Result<Sources> read_sources(const RecordReader& in) {
  Sources sources;
  while (in.remaining() > 0) {
    if (in.fixed<uint8_t>() != kOpcode) return fail("ERR given type is not a function");
    const Result<Bytes> code = in.string();
    if (!code) return fail("ERR Failed loading library payload");
    sources.emplace_back(*code);
  }
  return sources;
}

Result<const keel_payload_service*> payload_service() {
  if (const auto* service = find_table<keel_payload_service>(KEEL_PAYLOAD_SERVICE)) return service;
  return fail("ERR payloads need module 'rdb', which is not loaded");
}

Result<Sources> unseal(Bytes payload) {
  Result<Sources> sources = fail("ERR DUMP payload version or checksum are wrong");
  const auto read = [](void* result, keel_record_reader* reader) noexcept {
    *static_cast<Result<Sources>*>(result) = read_sources(RecordReader(reader));
  };
  KEEL_TRY(payload_service())->unseal(to_abi(payload), read, &sources);
  return sources;
}

}  // namespace

keel_snapshot_section FunctionCommands::make_section() {
  using enum Catalog::IfPresent;
  static constexpr auto kOf = [](void* self) -> auto& {
    return *static_cast<FunctionCommands*>(self);
  };
  return {.size = sizeof(keel_snapshot_section),
          .context = this,
          .opcode = kOpcode,
          .save =
              [](void* self, keel_record_writer* writer) noexcept {
                write_libraries(kOf(self).catalog_, RecordWriter(writer));
              },
          .load =
              [](void* self, keel_record_reader* reader, keel_error* error) noexcept {
                return to_abi(kOf(self).read_library(reader, kFail), error);
              },
          .merge =
              [](void* self, keel_record_reader* reader, keel_error* error) noexcept {
                return to_abi(kOf(self).read_library(reader, kReplace), error);
              },
          .clear = [](void* self) noexcept { kOf(self).catalog_ = {}; }};
}

Result<> FunctionCommands::read_library(keel_record_reader* reader, Catalog::IfPresent if_present) {
  const Bytes code = KEEL_TRY(RecordReader(reader).string());
  return catalog_.add(KEEL_TRY(loader_->load(code, LibraryLoader::Patience::kUnlimited)),
                      if_present);
}

Result<> FunctionCommands::dump(Call& call) const {
  struct Job {
    const Catalog& catalog;
    Reply out;
  } job{catalog_, call.out()};
  const auto write = [](void* job, keel_record_writer* writer) noexcept {
    write_libraries(static_cast<Job*>(job)->catalog, RecordWriter(writer));
  };
  const auto take = [](void* job, keel_bytes payload) noexcept {
    static_cast<Job*>(job)->out.add(from_abi(payload));
  };
  KEEL_TRY(payload_service())->seal(write, take, &job);
  return {};
}

Result<> FunctionCommands::restore(Call& call) {
  if (call.size() > 4) return call.misused_subcommand();
  const Bytes policy = call.size() == 4 ? call[3] : "append";
  const bool flushes = is_word(policy, "flush");
  const bool replaces = is_word(policy, "replace");
  if (!flushes && !replaces && !is_word(policy, "append")) {
    return fail("ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
  }

  Catalog restored;
  for (const std::string& code : KEEL_TRY(unseal(call[2]))) {
    const auto library = KEEL_TRY(loader_->load(code, LibraryLoader::patience_for(call)));
    KEEL_TRY(restored.add(library, Catalog::IfPresent::kFail));
  }
  Catalog merged = flushes ? Catalog() : catalog_;
  KEEL_TRY(
      merged.merge(restored, replaces ? Catalog::IfPresent::kReplace : Catalog::IfPresent::kFail));
  catalog_ = std::move(merged);
  call.record();
  return call.reply(kOk);
}

}  // namespace keel::scripting
