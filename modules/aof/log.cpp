#include "log.hpp"

#include <fcntl.h>

#include "keel/api.hpp"

namespace keel::aof {
namespace {

rdb::SaveOptions base_options() {
  rdb::SaveOptions options = rdb::SaveOptions::from_settings();
  options.properties.emplace_back("aof-base", "1");
  return options;
}

Result<Descriptor> duplicate(int file) {
  Descriptor copy(fcntl(file, F_DUPFD_CLOEXEC, 0));
  if (!copy) return fail_with_errno("cannot keep the log open");
  return copy;
}

}  // namespace

Log::Log(Folder folder, std::function<void()> changed)
    : folder_(std::move(folder)),
      changed_(std::move(changed)),
      durable_when_unlisted_(api.effects->position(api.host)) {}

Result<> Log::resume() {
  KEEL_TRY(folder_.prepare());
  if (folder_.listing().increments.empty()) {
    KEEL_TRY(add_increment());
  } else {
    const std::string path = folder_.paths().back();
    Descriptor file(open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    // What an earlier server wrote is built upon now, so it must be on the disk.
    if (!file || fdatasync(file.get()) != 0) return fail_with_errno("cannot append to " + path);
    appender_.emplace(std::move(file), total_size({path}), changed_);
    is_listed_ = true;
  }
  measure();
  size_after_rewrite_ = size();
  return {};
}

void Log::abandon() {
  rewrite_.reset();
  if (is_listed_) appender_->write();
  durable_when_unlisted_ = durable();
  appender_.reset();
  is_listed_ = false;
  measure();
}

Result<> Log::start_rewrite(bool appends) {
  const auto done = [this, appends](Result<> saved) {
    outcome_ = note_outcome(finish(*rewrite_, std::move(saved)), appends);
    rewrite_.reset();
    changed_();
  };
  const Result<> started = prepare_rewrite(appends).and_then([&](Rewrite rewrite) -> Result<> {
    rewrite.save =
        KEEL_TRY(rdb::BackgroundSave::start(rewrite.base.descriptor(), base_options(), done));
    rewrite_ = std::move(rewrite);
    return {};
  });
  return started ? started : note_outcome(started, appends);
}

Result<> Log::rewrite_now() {
  rewrite_.reset();
  const auto write = [this](Rewrite rewrite) {
    return finish(rewrite, rdb::save(rewrite.base.descriptor(), base_options()));
  };
  return note_outcome(prepare_rewrite(true).and_then(write), true);
}

Result<Log::Rewrite> Log::prepare_rewrite(bool appends) {
  KEEL_TRY(folder_.prepare());
  Listing result;
  result.base = folder_.next_base();
  Rewrite rewrite{result, KEEL_TRY(FileReplacement::begin(folder_.path_of(result.base->name)))};
  if (!appends) return rewrite;

  // No write may be on the disk in the next increment while an earlier one is not.
  if (is_listed_ && appender_->sync()) {
    KEEL_TRY(add_increment());
    rewrite.result.increments = {folder_.listing().increments.back()};
    return rewrite;
  }

  lapse_ = failure();
  durable_when_unlisted_ = durable();
  const Listing::File increment = folder_.next_increment();
  rewrite.unlisted_increment = KEEL_TRY(FileReplacement::begin(folder_.path_of(increment.name)));
  rewrite.result.increments = {increment};
  appender_.emplace(KEEL_TRY(duplicate(rewrite.unlisted_increment->descriptor())), 0, changed_);
  is_listed_ = false;
  measure();
  return rewrite;
}

Result<> Log::add_increment() {
  Listing longer = folder_.listing();
  // Rewrites that fail again and again must not fill the folder with empty files.
  if (is_listed_ && appender_->size() == 0) longer.increments.pop_back();
  longer.increments.push_back(folder_.next_increment());
  FileReplacement file =
      KEEL_TRY(FileReplacement::begin(folder_.path_of(longer.increments.back().name)));
  Descriptor copy = KEEL_TRY(duplicate(file.descriptor()));
  KEEL_TRY(folder_.list(std::move(longer), &file));
  appender_.emplace(std::move(copy), 0, changed_);
  is_listed_ = true;
  measure();
  return {};
}

Result<> Log::finish(Rewrite& rewrite, Result<> saved) {
  KEEL_TRY(std::move(saved));
  if (rewrite.unlisted_increment) {
    if (!appender_->sync()) return fail(appender_->failure());
    // The base goes first, so that a folder never has an increment and no manifest.
    KEEL_TRY(folder_.list({rewrite.result.base, {}, {}}, &rewrite.base));
    KEEL_TRY(folder_.list(rewrite.result, &*rewrite.unlisted_increment));
  } else {
    KEEL_TRY(folder_.list(rewrite.result, &rewrite.base));
  }
  is_listed_ = appender_.has_value();
  lapse_.clear();
  measure();
  size_after_rewrite_ = size();
  return {};
}

// A log that was whole stays so when a rewrite fails. One that was not has failed with it.
Result<> Log::note_outcome(Result<> outcome, bool appends) {
  if (outcome || !appends || is_listed_) return outcome;
  appender_.reset();
  lapse_ = outcome.error().message;
  return outcome;
}

void Log::measure() {
  std::vector<std::string> sealed = folder_.paths();
  if (is_listed_) sealed.pop_back();
  sealed_size_ = total_size(sealed);
}

}  // namespace keel::aof
