#include "appender.hpp"

#include <cerrno>

#include "keel/files.hpp"
#include "keel/latency.hpp"
#include "keel/loop.hpp"

namespace keel::aof {
namespace {

// A buffer that one huge turn has stretched beyond this is not kept.
constexpr size_t kKeptBytes = size_t{1} << 20;

int flush_file(const Descriptor& file) { return fdatasync(file.get()) == 0 ? 0 : errno; }

}  // namespace

Appender::Appender(Descriptor file, size_t size, std::function<void()> flushed)
    : flushed_(std::move(flushed)),
      size_(size),
      added_(api.effects->position(api.host)),
      written_(added_) {
  disk_ = std::make_shared<Disk>(Disk{std::move(file), added_});
  // Whoever reads the file from here on does not know which database was selected.
  api.effects->restart(api.host);
}

void Appender::write() {
  if (is_ruined()) pending_.clear();
  if (is_ruined() || written_ == added_) return;
  const LatencyProbe probe("aof-write");
  const int file = disk_->file.get();
  if (const Result<> written = write_all(file, pending_); !written) {
    write_failure_ = written.error().message;
    // The file must not keep half a command, with more to follow it.
    const auto size = static_cast<off_t>(size_);
    if (ftruncate(file, size) != 0 || lseek(file, size, SEEK_SET) != size) {
      disk_->ruin = write_failure_;
    }
    return;
  }
  write_failure_.clear();
  if (pending_.empty() && !is_dirty()) disk_->durable = added_;
  size_ += pending_.size();
  written_ = added_;
  if (pending_.capacity() > kKeptBytes) std::string().swap(pending_);
  pending_.clear();
}

bool Appender::sync() {
  write();
  if (is_dirty()) {
    const LatencyProbe probe("aof-fsync-always");
    disk_->note_flush(flush_file(disk_->file), written_);
  }
  return failure().empty();
}

void Appender::flush_in_background() {
  if (!is_dirty() || is_ruined() || std::exchange(disk_->is_flushing, true)) return;
  auto error = std::make_shared<int>(0);
  run_in_background([disk = disk_, error] { *error = flush_file(disk->file); },
                    [disk = disk_, error, position = written_, flushed = flushed_] {
                      disk->is_flushing = false;
                      disk->note_flush(*error, position);
                      flushed();
                    });
}

void Appender::Disk::note_flush(int error, uint64_t position) {
  errno = error;
  if (error != 0) ruin = fail_with_errno("cannot flush the file").value().message;
  if (ruin.empty()) durable = std::max(durable, position);
}

}  // namespace keel::aof
