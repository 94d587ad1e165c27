#include "transfer.hpp"

#include <fcntl.h>

#include <cerrno>

#include "keel/random.hpp"
#include "scratch_file.hpp"

namespace keel::replication {
namespace {

constexpr size_t kMostHeld = size_t{2} << 20;
constexpr int kPipeSize = 1 << 20;

}  // namespace

void Transfer::start(const History& history) {
  history_offset_ = history.offset();
  note(begin_saving(history));
}

void Transfer::pass(int64_t offset) {
  bytes_.drop_before(offset);
  if (status_ && has_begun() && !is_complete_) status_ = fill();
  if (!status_) changed_();
}

Result<> Transfer::begin_saving(const History& history) {
  rdb::SaveOptions options = rdb::SaveOptions::from_settings();
  options.target = terms_.is_diskless ? rdb::Target::kPipe : rdb::Target::kScratchFile;
  options.has_keys = terms_.has_keys;
  // A primary names the database again, for a reader of the stream that skips the snapshot.
  if (history.is_leading()) api.effects->restart(api.host);
  options.properties = history.mark();
  if (terms_.is_diskless) {
    KEEL_TRY(open_pipe());
  } else {
    input_ = KEEL_TRY(scratch_file_on_disk());
  }
  const Descriptor& output = terms_.is_diskless ? pipe_end_ : input_;
  save_ = KEEL_TRY(rdb::BackgroundSave::start(output.get(), options, [this](const Result<>& saved) {
    save_.reset();
    note(saved ? end_saving() : saved);
  }));
  if (!terms_.is_diskless) return {};
  mark_ = random_hex(kIdSize);
  bytes_.append(fmt::format("$EOF:{}\r\n", mark_));
  return fill();
}

// Only the end that is read does not block.
Result<> Transfer::open_pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return fail_with_errno("cannot make a pipe");
  input_ = Descriptor(ends[0]);
  pipe_end_ = Descriptor(ends[1]);
  if (fcntl(input_.get(), F_SETFL, O_NONBLOCK) != 0) return fail_with_errno("cannot make a pipe");
  // A pipe of the usual size is merely slower.
  fcntl(input_.get(), F_SETPIPE_SZ, kPipeSize);
  return {};
}

// The pipe ends only now, so a snapshot that has failed never gets the closing mark.
Result<> Transfer::end_saving() {
  pipe_end_ = {};
  if (!terms_.is_diskless) {
    const off_t size = lseek(input_.get(), 0, SEEK_END);
    if (size < 0 || lseek(input_.get(), 0, SEEK_SET) != 0) {
      return fail_with_errno("cannot read the snapshot back");
    }
    bytes_.append(fmt::format("${}\r\n", size));
  }
  return fill();
}

Result<> Transfer::fill() {
  while (!is_complete_ && bytes_.size() < kMostHeld) {
    const std::span<char> room = bytes_.room();
    const ssize_t count = read(input_.get(), room.data(), room.size());
    if (count > 0) {
      bytes_.grow(count);
    } else if (count == 0) {
      bytes_.append(mark_);
      is_complete_ = true;
    } else if (errno == EAGAIN) {
      return watch_.start(input_.get(), KEEL_READABLE);
    } else if (errno != EINTR) {
      return fail_with_errno("cannot read the snapshot back");
    }
  }
  watch_.cancel();
  return {};
}

void Transfer::note(Result<> result) {
  if (status_) status_ = std::move(result);
  changed_();
}

}  // namespace keel::replication
