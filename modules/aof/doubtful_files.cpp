#include "doubtful_files.hpp"

#include <fcntl.h>

#include <algorithm>

#include "keel/data_file.hpp"
#include "keel/files.hpp"

namespace keel::aof {
namespace {

constexpr size_t kLargestNote = size_t{1} << 20;

// Ends each name, and can be in none.
constexpr char kSeparator = '/';

}  // namespace

DoubtfulFiles::DoubtfulFiles(std::string folder, const std::string& note_name)
    : folder_(std::move(folder)), note_(folder_ + "/" + note_name) {
  const Result<std::string> note = read_file(note_, kLargestNote);
  if (!note) return;
  for (Bytes rest = *note; rest.find(kSeparator) != Bytes::npos;) {
    const Bytes name = rest.substr(0, rest.find(kSeparator));
    if (to_file_name("a name", name)) names_.emplace(name);
    rest.remove_prefix(name.size() + 1);
  }
}

bool DoubtfulFiles::is_settled() const { return names_.empty() && !may_exist(note_); }

// It is not flushed: to lose it in a power cut costs only some room on the disk.
Result<> DoubtfulFiles::write_note() const {
  std::string text;
  for (const std::string& name : names_) text += name + kSeparator;
  const Descriptor file(open(note_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (!file) return fail_with_errno("cannot write " + note_);
  const Result<> written = write_all(file.get(), text);
  if (!written) return fail("cannot write {}: {}", note_, written.error().message);
  return {};
}

void DoubtfulFiles::settle(const std::vector<std::string>& listed) {
  std::erase_if(names_, [&](const std::string& name) {
    if (std::ranges::find(listed, name) != listed.end()) return true;
    const std::string path = folder_ + "/" + name;
    const OutgoingFile outgoing(path);
    return unlink(path.c_str()) == 0 || errno == ENOENT;
  });
  if (names_.empty()) unlink(note_.c_str());
}

}  // namespace keel::aof
