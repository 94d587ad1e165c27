#include "download.hpp"

#include <algorithm>

#include "keel/files.hpp"
#include "keel/numbers.hpp"

namespace keel::replication {
namespace {

constexpr Bytes kMarked = "$EOF:";
constexpr size_t kMarkSize = 40;

}  // namespace

Result<Download> Download::begin(Bytes header, Descriptor file) {
  Download download;
  download.file_ = std::move(file);
  if (header.starts_with(kMarked) && header.size() == kMarked.size() + kMarkSize) {
    download.mark_ = header.substr(kMarked.size());
    return download;
  }
  if (header.starts_with('$')) download.size_ = parse_integer(header.substr(1)).value_or(-1);
  if (download.size_ < 0) return fail("it is not the start of a snapshot");
  return download;
}

Result<size_t> Download::take(Bytes input) {
  Bytes data;
  if (mark_.empty()) {
    data = input.substr(0, size_ - received_);
    is_complete_ = received_ + std::ssize(data) == size_;
  } else {
    // The last bytes may be the start of the mark.
    data = input.substr(0, input.size() - std::min(input.size(), kMarkSize));
    is_complete_ = input.ends_with(mark_);
  }
  if (const Result<> written = write_all(file_.get(), data); !written) {
    return fail("cannot store the snapshot: {}", written.error().message);
  }
  received_ += std::ssize(data);
  return data.size() + (is_complete_ ? mark_.size() : 0);
}

}  // namespace keel::replication
