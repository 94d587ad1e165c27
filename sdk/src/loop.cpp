#include "keel/loop.hpp"

#include <memory>

namespace keel {

void Timer::start(int64_t delay) {
  cancel();
  const auto fire = [](void* context) noexcept {
    auto* timer = static_cast<Timer*>(context);
    timer->id_ = 0;
    timer->fire_();
  };
  id_ = api.loop->start_timer(api.host, delay, fire, this);
}

void Timer::cancel() {
  if (id_ != 0) api.loop->cancel_timer(api.host, std::exchange(id_, 0));
}

Result<> Watch::start(int descriptor, uint32_t events) {
  if (descriptor != descriptor_) cancel();
  const auto ready = [](void* context, uint32_t happened) noexcept {
    static_cast<Watch*>(context)->ready_(happened);
  };
  keel_error error;
  KEEL_TRY(from_abi(api.loop->watch(api.host, descriptor, events, ready, this, &error), error));
  descriptor_ = descriptor;
  return {};
}

void Watch::cancel() {
  if (descriptor_ < 0) return;
  keel_error error;
  api.loop->watch(api.host, std::exchange(descriptor_, -1), 0, nullptr, nullptr, &error);
}

void run_in_background(std::function<void()> work, std::function<void()> done) {
  struct Job {
    std::function<void()> work;
    std::function<void()> done;
  };
  api.loop->run_in_background(
      api.host, [](void* context) noexcept { static_cast<Job*>(context)->work(); },
      [](void* context) noexcept {
        const std::unique_ptr<Job> job(static_cast<Job*>(context));
        if (job->done) job->done();
      },
      new Job{std::move(work), std::move(done)});
}

}  // namespace keel
