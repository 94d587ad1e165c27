#include "keel/rdb/saving.hpp"

#include <fcntl.h>

#include "keel/files.hpp"
#include "keel/loop.hpp"
#include "keel/rdb/crc64.hpp"
#include "keel/rdb/opcodes.hpp"
#include "keel/rdb/sections.hpp"
#include "keel/rdb/values.hpp"
#include "keel/services/usage.h"
#include "keel/vocabulary.hpp"

namespace keel::rdb {
namespace {

// The system is asked to start writing after so many bytes, so that the last flush has little left
// to do and other users of the disk see no burst.
constexpr size_t kWriteBackBytes = size_t{4} << 20;

// Its constructor reads the state of the server. The rest reads only the keys that it is given, and
// so is fit for a snapshot.
class SnapshotWriter {
 public:
  SnapshotWriter(int file, const SaveOptions& options)
      : file_(file),
        options_(options),
        out_(options.compresses, [this](Bytes bytes) { write(bytes); }) {
    if (usage_ != nullptr) usage_kind_ = usage_->kind();
    for (int db = 0; db < database_count(); ++db) {
      counts_.push_back(api.keyspace->count(api.host, db));
    }
    FieldWriter head(options.compresses);
    put_head(head);
    out_.output() = std::move(head.output());
  }

  // A key past its deadline too: a leader may yet give it more time, or the date may be wrong.
  Result<> add(const Key& key) {
    if (!options_.has_keys) return {};
    if (key.db() != selected_) select(key.db());
    if (key.has_deadline()) {
      out_.put_byte(kDeadlineMilliseconds);
      RecordWriter(&out_).fixed(key.deadline());
    }
    put_usage(key);
    const uint8_t tag = KEEL_TRY(codecs_.tag_for(key));
    version_ = std::max(version_, version_for(tag));
    out_.put_byte(tag);
    out_.put_string(key.name());
    KEEL_TRY(codecs_.write_body(key, out_));
    if (options_.microseconds_per_key > 0) usleep(options_.microseconds_per_key);
    return status_;
  }

  Result<> finish() {
    out_.put_byte(kEnd);
    out_.spill();
    KEEL_TRY(status_);
    if (version_ != kBaseVersion && options_.target != Target::kPipe) KEEL_TRY(correct_version());
    RecordWriter(&out_).fixed(options_.has_checksum ? checksum_ : 0);
    out_.spill();
    KEEL_TRY(status_);
    if (options_.target != Target::kDurableFile) return {};
    return fsync(file_) == 0 ? Result<>() : fail_with_errno("cannot flush the file");
  }

 private:
  static std::string header(int version) { return fmt::format("{}{:04}", kMagic, version); }

  void put_head(FieldWriter& head) const {
    const auto put_property = [&head](Bytes name, Bytes value) {
      head.put_byte(kProperty);
      head.put_string(name);
      head.put_string(value);
    };
    head.put_raw(header(kBaseVersion));
    put_property("redis-ver", vocabulary::kRedisVersion);
    put_property("redis-bits", Digits(8 * sizeof(void*)));
    put_property("ctime", Digits(now() / 1000));
    put_property("used-mem", Digits(api.memory->used()));
    for (const auto& [name, value] : options_.properties) put_property(name, value);
    head.put_raw(save_sections(options_.compresses));
  }

  void select(int db) {
    out_.put_byte(kSelect);
    out_.put_length(selected_ = db);
    const keel_key_counts counts = std::exchange(counts_[db], {});
    if (counts.keys == 0) return;
    out_.put_byte(kDatabaseSize);
    out_.put_length(counts.keys);
    out_.put_length(counts.with_deadline);
  }

  void put_usage(const Key& key) {
    if (usage_kind_ == KEEL_USAGE_IDLE) {
      out_.put_byte(kIdleSeconds);
      out_.put_length(usage_->measure(key.abi()->stamp));
    } else if (usage_kind_ == KEEL_USAGE_FREQUENCY) {
      out_.put_byte(kFrequency);
      out_.put_byte(usage_->measure(key.abi()->stamp));
    }
  }

  void write(Bytes bytes) {
    if (!status_) return;
    if (options_.has_checksum) checksum_ = crc64(checksum_, bytes);
    status_ = write_all(file_, bytes);
    written_ += bytes.size();
    if (options_.target != Target::kDurableFile || written_ - written_back_ < kWriteBackBytes) {
      return;
    }
    sync_file_range(file_, static_cast<off_t>(std::exchange(written_back_, written_)), 0,
                    SYNC_FILE_RANGE_WRITE);
  }

  // Which version the data needs is known only once all of it has been seen.
  Result<> correct_version() {
    const std::string right = header(version_);
    if (pwrite(file_, right.data(), right.size(), 0) != std::ssize(right)) {
      return fail_with_errno("cannot write the version");
    }
    const uint64_t difference = crc64(0, right) ^ crc64(0, header(kBaseVersion));
    checksum_ ^= crc64_of_zeros(difference, written_ - right.size());
    return {};
  }

  int file_;
  SaveOptions options_;
  Codecs codecs_;
  const keel_usage_service* usage_ = find_table<keel_usage_service>(KEEL_USAGE_SERVICE);
  keel_usage_kind usage_kind_ = KEEL_USAGE_UNUSED;
  std::vector<keel_key_counts> counts_;  // of the databases that have not been met yet
  FieldWriter out_;
  Result<> status_;
  int selected_ = -1;
  int version_ = kBaseVersion;
  uint64_t checksum_ = 0;
  size_t written_ = 0;
  size_t written_back_ = 0;
};

class RunningSave final : public BackgroundSave {
 public:
  RunningSave(int file, const SaveOptions& options, std::function<void(Result<>)> done)
      : file_(file), writer_(file, options), done_(std::move(done)) {}
  ~RunningSave() override {
    if (is_running_) api.snapshot->cancel(api.host);
  }

  Result<> start() {
    const keel_snapshot snapshot{sizeof(keel_snapshot), this, file_, visit, finish, done};
    keel_error error;
    is_running_ = api.snapshot->start(api.host, &snapshot, &error);
    return from_abi(is_running_, error);
  }

 private:
  static bool visit(void* context, const keel_key* key, keel_error* error) noexcept {
    return to_abi(static_cast<RunningSave*>(context)->writer_.add(Key(*key)), error);
  }

  static bool finish(void* context, keel_error* error) noexcept {
    return to_abi(static_cast<RunningSave*>(context)->writer_.finish(), error);
  }

  static void done(void* context, const keel_error* error) noexcept {
    auto& self = *static_cast<RunningSave*>(context);
    self.is_running_ = false;
    const auto callback = std::move(self.done_);
    callback(error == nullptr ? Result<>() : from_abi(false, *error));
  }

  int file_;
  SnapshotWriter writer_;
  std::function<void(Result<>)> done_;
  bool is_running_ = false;
};

}  // namespace

SaveOptions SaveOptions::from_settings() {
  return {.compresses = setting_or("rdbcompression", 1) != 0,
          .has_checksum = setting_or("rdbchecksum", 1) != 0,
          .microseconds_per_key = setting_or("rdb-key-save-delay", 0)};
}

Result<> save(int file, const SaveOptions& options) {
  SnapshotWriter writer(file, options);
  Result<> status;
  for (int db = 0; db < database_count(); ++db) {
    for_each_key(db, [&](const Key& key) {
      if (status) status = writer.add(key);
    });
  }
  return status ? writer.finish() : status;
}

Result<std::unique_ptr<BackgroundSave>> BackgroundSave::start(int file, const SaveOptions& options,
                                                              std::function<void(Result<>)> done) {
  auto save = std::make_unique<RunningSave>(file, options, std::move(done));
  KEEL_TRY(save->start());
  return save;
}

}  // namespace keel::rdb
