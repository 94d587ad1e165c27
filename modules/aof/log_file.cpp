#include "log_file.hpp"

#include <fcntl.h>

#include <charconv>

#include "keel/data_file.hpp"
#include "keel/files.hpp"

namespace keel::aof {
namespace {

// Takes commands off the front of some bytes. Unlike a client's, each byte of them is checked.
class CommandScanner {
 public:
  // After a crash some file systems fill what was never written with zeros; and no command ends in
  // one.
  CommandScanner(Bytes file, size_t start)
      : file_(file.substr(0, std::max(start, file.find_last_not_of('\0') + 1))), at_(start) {}

  size_t offset() const { return at_; }
  void seek(size_t offset) { at_ = offset; }
  Args command() const { return {words_.data(), words_.size()}; }
  bool is(Bytes name) const { return words_.size() == 1 && is_word(command()[0], name); }

  // What stopped it; empty if that was the end of the bytes.
  const std::string& damage() const { return damage_; }

  void skip_comments() {
    while (at_ < file_.size() && file_[at_] == '#') {
      const size_t end = file_.find('\n', at_);
      if (end == Bytes::npos) return;
      at_ = end + 1;
    }
  }

  // After `next` has run out of bytes: a length may be damaged and merely seem to reach past the
  // end. Whole commands that lead from somewhere within it up to the very end give that away.
  void suspect_length() {
    const size_t start = at_;
    for (size_t found = file_.find("\r\n*", at_); found != Bytes::npos;) {
      CommandScanner rest(file_, found + 2);
      while (rest.next()) {
        if (rest.at_ < file_.size()) continue;
        at_ = start;
        reject("a length reaches past the commands that follow it");
        return;
      }
      found = file_.find("\r\n*", std::max(found + 3, rest.at_) - 2);
    }
  }

  bool next() {
    skip_comments();
    if (file_.substr(at_).starts_with('#')) return false;
    words_.clear();
    size_t count = 0;
    if (!take_header('*', 1, count)) return false;
    while (words_.size() < count) {
      size_t size = 0;
      if (!take_header('$', 0, size) || file_.size() - at_ < size) return false;
      words_.push_back({file_.data() + at_, size});
      at_ += size;
      if (!take('\r') || !take('\n')) return false;
    }
    return true;
  }

 private:
  bool take(char wanted) {
    if (at_ == file_.size()) return false;
    if (file_[at_] != wanted) {
      return reject(fmt::format("byte 0x{:02x} stands where 0x{:02x} should",
                                static_cast<uint8_t>(file_[at_]), +wanted));
    }
    ++at_;
    return true;
  }

  bool take_header(char marker, size_t least, size_t& number) {
    if (!take(marker) || at_ == file_.size()) return false;
    const auto [end, error] =
        std::from_chars(file_.data() + at_, file_.data() + file_.size(), number);
    if (error != std::errc() || number < least) return reject("a length is not valid");
    at_ = end - file_.data();
    return take('\r') && take('\n');
  }

  bool reject(Bytes cause) {
    damage_ = fmt::format("at offset {}: {}", at_, cause);
    return false;
  }

  Bytes file_;
  size_t at_;
  std::vector<keel_bytes> words_;
  std::string damage_;
};

class FileReader {
 public:
  FileReader(const LogReader& reader, MappedFile& file) : reader_(reader), file_(file) {}

  Result<Ending> read() {
    size_t whole = 0;
    if (rdb::starts_as_snapshot(file_.bytes())) {
      rdb::LoadOptions options = reader_.snapshot;
      options.progress = [this](size_t offset) { return reached(offset); };
      whole = KEEL_TRY(rdb::load_snapshot(file_.bytes(), options)).size;
    }
    CommandScanner scanner(file_.bytes(), whole);
    std::string damage;
    while (true) {
      scanner.skip_comments();
      whole = scanner.offset();
      if (!reached(whole)) return fail("the loading was given up");
      if (!scanner.next()) break;
      if (scanner.is("exec")) damage = fmt::format("at offset {}: EXEC has no MULTI", whole);
      if (!damage.empty()) break;
      if (!scanner.is("multi")) {
        KEEL_TRY(run(scanner, whole));
      } else if (!KEEL_TRY(run_transaction(scanner, damage))) {
        break;
      }
    }
    if (damage.empty() && scanner.damage().empty()) scanner.suspect_length();
    return Ending{whole, file_.bytes().size(), damage.empty() ? scanner.damage() : damage};
  }

 private:
  bool reached(size_t offset) {
    file_.passed(offset);
    return !reader_.snapshot.progress || reader_.snapshot.progress(offset);
  }

  Result<> run(const CommandScanner& scanner, size_t offset) const {
    const Result<> result = reader_.run(scanner.command());
    if (!result) return fail("at offset {}: {}", offset, result.error().message);
    return {};
  }

  // Reads it twice, first only to find its end. Returns false if it has none.
  Result<bool> run_transaction(CommandScanner& scanner, std::string& damage) const {
    const size_t first = scanner.offset();
    do {
      const size_t offset = scanner.offset();
      if (!scanner.next()) return false;
      if (scanner.is("multi")) {
        damage = fmt::format("at offset {}: MULTI is inside another", offset);
        return false;
      }
    } while (!scanner.is("exec"));

    scanner.seek(first);
    for (size_t offset = first; scanner.next() && !scanner.is("exec"); offset = scanner.offset()) {
      KEEL_TRY(run(scanner, offset));
    }
    return true;
  }

  const LogReader& reader_;
  MappedFile& file_;
};

}  // namespace

Result<Ending> LogReader::read(const std::string& path) const {
  MappedFile file = KEEL_TRY(MappedFile::open(path));
  if (path.ends_with(".base.rdb") && !rdb::starts_as_snapshot(file.bytes())) {
    return fail("{}: at offset 0: it does not start as an RDB snapshot does", path);
  }
  Result<Ending> ending = FileReader(*this, file).read();
  if (!ending) return fail("{}: {}", path, ending.error().message);
  return ending;
}

Result<std::string> cut_back(const std::string& path, size_t size) {
  std::string copy;
  for (int number = 1; copy.empty() || access(copy.c_str(), F_OK) == 0; ++number) {
    copy = fmt::format("{}.cut-{}", path, number);
  }
  KEEL_TRY(replace_file(copy, KEEL_TRY(MappedFile::open(path)).bytes().substr(size), 0600));
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (!file || ftruncate(file.get(), static_cast<off_t>(size)) != 0 || fsync(file.get()) != 0) {
    return fail_with_errno("cannot cut back " + path);
  }
  return copy;
}

}  // namespace keel::aof
