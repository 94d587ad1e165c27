#include "keel/rdb/loading.hpp"

#include "keel/loop.hpp"
#include "keel/rdb/crc64.hpp"
#include "keel/rdb/opcodes.hpp"
#include "keel/rdb/sections.hpp"
#include "keel/rdb/values.hpp"
#include "keel/services/storage.h"
#include "keel/services/usage.h"
#include "keel/text.hpp"
#include "name_ledger.hpp"
#include "scout.hpp"

namespace keel::rdb {
namespace {

constexpr size_t kVersionDigits = 4;
constexpr int kFirstWithChecksum = 5;

// The checksum follows the reading closely, while the bytes are still in the cache.
constexpr size_t kChecksumStride = size_t{64} * 1024;

// A type byte, an empty name and an empty value.
constexpr size_t kSmallestRecord = 3;

constexpr size_t kLongestShownName = 100;
constexpr size_t kMostProperties = 64;

constexpr Bytes kTwice = "is there twice";

Failure blame(Bytes key, Bytes cause) {
  return fail("key {} {}", quote(key.substr(0, kLongestShownName)), cause);
}

class SnapshotReader {
 public:
  SnapshotReader(Bytes bytes, const LoadOptions& options)
      : bytes_(bytes), options_(options), fields_(bytes) {}

  Result<Loaded> read() {
    KEEL_TRY(read_header());
    for (bool is_done = false; !is_done;) {
      const size_t start = offset();
      const Result<bool> has_more = read_record();
      if (!has_more) return fail("at offset {}: {}", start, has_more.error().message);
      is_done = !*has_more;
      if (offset() - summed_ >= kChecksumStride) sum_up();
      if (options_.progress && !options_.progress(offset())) {
        return fail("the loading was given up");
      }
    }
    if (const auto repeat = ledger_.find_repeat(bytes_)) {
      return fail("at offset {}: {}", repeat->offset, blame(repeat->name, kTwice).value().message);
    }
    // Many of the keys that room was made for may have expired.
    for (int db = 0; db < database_count(); ++db) api.keyspace->reserve(api.host, db, 0);
    loaded_.size = offset();
    return std::move(loaded_);
  }

  Loaded read_leading_properties() {
    Result<> status = read_header();
    while (status && fields_.rest().starts_with(static_cast<char>(kProperty))) {
      status = read_record().map([](bool /*has_more*/) {});
    }
    return std::move(loaded_);
  }

  // With no header and no end.
  Result<> read_bare_records() {
    while (!fields_.rest().empty()) KEEL_TRY(read_record());
    return {};
  }

 private:
  // What the records before a key say about it.
  struct Prefix {
    int64_t deadline = kNever;
    keel_usage_kind usage_kind = KEEL_USAGE_UNUSED;
    uint64_t usage = 0;
  };

  size_t offset() const { return bytes_.size() - fields_.rest().size(); }
  bool only_inspects() const { return options_.inspect || options_.rehearses; }

  void sum_up() {
    checksum_ = crc64(checksum_, bytes_.substr(summed_, offset() - summed_));
    summed_ = offset();
  }

  Result<> read_header() {
    const Result<Bytes> header = in_.raw(kMagic.size() + kVersionDigits);
    if (header && header->starts_with(kMagic)) {
      const char* const end = header->data() + header->size();
      if (std::from_chars(end - kVersionDigits, end, loaded_.version).ptr == end &&
          loaded_.version > 0) {
        return {};
      }
    }
    return fail("at offset 0: it does not start as an RDB snapshot does");
  }

  // Returns false after the last.
  Result<bool> read_record() {
    if (fields_.rest().empty()) return fail("the file ends too early");
    const auto opcode = KEEL_TRY(in_.fixed<uint8_t>());
    if (opcode == kEnd) {
      KEEL_TRY(read_checksum());
      return false;
    }
    KEEL_TRY(Codecs::is_known(opcode) ? read_key(opcode) : read_other(opcode));
    return true;
  }

  Result<> read_other(uint8_t opcode) {
    switch (opcode) {
      case kDeadlineMilliseconds:
        prefix_.deadline = std::min(KEEL_TRY(in_.fixed<int64_t>()), kNever - 1);
        return {};
      case kDeadlineSeconds:
        prefix_.deadline = int64_t{KEEL_TRY(in_.fixed<int32_t>())} * 1000;
        return {};
      case kIdleSeconds:
        prefix_.usage_kind = KEEL_USAGE_IDLE;
        prefix_.usage = KEEL_TRY(in_.length());
        return {};
      case kFrequency:
        prefix_.usage_kind = KEEL_USAGE_FREQUENCY;
        prefix_.usage = KEEL_TRY(in_.fixed<uint8_t>());
        return {};
      case kSelect:
        return select(KEEL_TRY(in_.length()));
      case kDatabaseSize:
        return read_database_size();
      case kSlotSizes:
        for (int field = 0; field < 3; ++field) KEEL_TRY(in_.length());
        return {};
      case kProperty:
        return read_property();
      case kModuleState:
        return fail("it holds the state of the Redis module '{}', which Keel cannot load",
                    redis_module_name(KEEL_TRY(in_.length())));
      case kEarlyFunction:
        return fail("it holds a function in the format of a release candidate of Redis 7.0");
      default:
        return read_section(opcode);
    }
  }

  Result<> select(uint64_t db) {
    if (db > INT32_MAX || (!options_.inspect && std::cmp_greater_equal(db, database_count()))) {
      return fail("it has keys in database {}; raise 'databases' above that", db);
    }
    db_ = static_cast<int>(db);
    return {};
  }

  Result<> read_database_size() {
    const uint64_t keys = KEEL_TRY(in_.length());
    KEEL_TRY(in_.length());
    // It is only a hint, and a false one must not claim more memory than the file could fill.
    const size_t believed = std::min<uint64_t>(keys, reservable_);
    reservable_ -= believed;
    if (!only_inspects()) api.keyspace->reserve(api.host, db_, believed);
    return {};
  }

  Result<> read_property() {
    const Bytes name = KEEL_TRY(in_.string());
    const Bytes value = KEEL_TRY(in_.string());
    if (loaded_.properties.size() < kMostProperties) loaded_.properties.emplace_back(name, value);
    return {};
  }

  Result<> read_section(uint8_t opcode) {
    const auto* section = find_table_if<keel_snapshot_section>(
        KEEL_SNAPSHOT_SECTION,
        [opcode](const keel_snapshot_section& offered) { return offered.opcode == opcode; });
    if (opcode == kFunctionLibrary && options_.inspect) {
      return in_.string().map([](Bytes /*code*/) {});
    }
    if (section == nullptr && opcode == kFunctionLibrary) {
      return fail(
          "it holds a library of functions, but module 'scripting' is not loaded; add it under "
          "'modules'");
    }
    if (section == nullptr || options_.inspect) {
      return fail("a record has the unknown type {} (the file is of RDB version {})", opcode,
                  loaded_.version);
    }
    keel_error error{};
    const auto read = options_.merges && section->merge != nullptr ? section->merge : section->load;
    return from_abi(read(section->context, &fields_, &error), error);
  }

  Result<> read_key(uint8_t tag) {
    if (!only_inspects()) scout_.keep_ahead(bytes_.substr(offset() - 1), db_);
    const Prefix prefix = std::exchange(prefix_, {});
    const size_t name_offset = offset();
    name_ = KEEL_TRY(in_.string());
    if (only_inspects()) ledger_.add(db_, name_, name_offset);
    const bool is_expired = !only_inspects() && prefix.deadline < now_;
    const bool is_kept = !only_inspects() && (options_.keeps_expired || !is_expired);

    Key key(is_kept ? db_ : KEEL_STAGING_DATABASE, name_, KEEL_OPEN_EXPIRED | KEEL_OPEN_NO_TOUCH);
    if (key && !options_.merges) return blame(name_, kTwice);
    if (key) key.remove();
    if (const Result<> read = codecs_.read_body(tag, key, prefix.deadline, fields_); !read) {
      return blame(name_, read.error().message);
    }
    if (!key) return {};
    ++(is_expired ? loaded_.expired : loaded_.keys);
    if (options_.inspect) options_.inspect(db_, key);
    is_kept ? settle(key, prefix) : key.remove();
    return {};
  }

  void settle(Key& key, const Prefix& prefix) const {
    // A silent change is enough to have the kernel ask when parts of the value are due.
    if (key.type()->due != nullptr) key.emit_event(KEEL_CLASS_GENERIC, nullptr, 0);
    uint32_t stamp = 0;
    if (prefix.usage_kind != KEEL_USAGE_UNUSED && usage_ != nullptr &&
        usage_->stamp_for(prefix.usage_kind, prefix.usage, &stamp)) {
      api.keyspace->set_stamp(api.host, key.abi(), stamp);
    }
  }

  Result<> read_checksum() {
    if (loaded_.version < kFirstWithChecksum) return {};
    sum_up();
    const auto stored = KEEL_TRY(in_.fixed<uint64_t>());
    if (stored == 0 || stored == checksum_) return {};
    return fail("the checksum is {:016x}, but the data gives {:016x}", stored, checksum_);
  }

  Bytes bytes_;
  const LoadOptions& options_;
  FieldReader fields_;
  RecordReader in_{&fields_};
  Codecs codecs_;
  const keel_usage_service* usage_ = find_table<keel_usage_service>(KEEL_USAGE_SERVICE);
  int64_t now_ = now();
  size_t reservable_ = bytes_.size() / kSmallestRecord;
  Loaded loaded_;
  int db_ = 0;
  Prefix prefix_;
  Scout scout_;
  NameLedger ledger_;
  std::string name_;
  uint64_t checksum_ = 0;
  size_t summed_ = 0;
};

}  // namespace

bool starts_as_snapshot(Bytes bytes) { return bytes.starts_with(kMagic); }

std::vector<std::pair<std::string, std::string>> leading_properties(Bytes bytes) {
  return SnapshotReader(bytes, {}).read_leading_properties().properties;
}

Result<Loaded> load_snapshot(Bytes bytes, const LoadOptions& options) {
  if (!options.rehearses) return SnapshotReader(bytes, options).read();
  // The sections are small, so they are loaded in earnest and then put back.
  const std::string sections = save_sections();
  clear_sections();
  Result<Loaded> rehearsed = SnapshotReader(bytes, options).read();
  clear_sections();
  KEEL_TRY(SnapshotReader(sections, {}).read_bare_records());
  return rehearsed;
}

void clear_data() {
  api.keyspace->flush(api.host, KEEL_ALL_DATABASES, false);
  clear_sections();
}

void restart_storage(const void* except) {
  for (size_t i = 0;
       const auto* storage = find_table<keel_storage_service>(KEEL_STORAGE_SERVICE, i); ++i) {
    if (except == nullptr || storage->context != except) storage->start_over(storage->context);
  }
}

}  // namespace keel::rdb
