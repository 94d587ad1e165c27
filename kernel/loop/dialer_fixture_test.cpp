// A module for the tests of keel/dialer.hpp, which needs the kernel's loop.
#include "keel/dialer.hpp"
#include "keel/module.hpp"

namespace keel {
namespace {

class DialerFixture {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "dial", .run = method<&DialerFixture::dial>, .arity = 3},
        Command{.name = "outcomes", .run = method<&DialerFixture::outcomes>, .arity = 1},
    };
    manifest.commands(kCommands, this);
  }

 private:
  // Destroys any earlier dialer.
  Result<> dial(Call& call) {
    dialer_ = std::make_unique<Dialer>([this](const Result<Connection>& result) {
      outcomes_ += result ? "connected" : result.error().message;
      dialer_.reset();
    });
    const auto port = static_cast<uint16_t>(KEEL_TRY(call.integer(2)));
    dialer_->start({.host = std::string(call[1]), .port = port, .timeout = 500});
    return call.reply(outcomes_);
  }

  Result<> outcomes(Call& call) { return call.reply(std::exchange(outcomes_, {})); }

  std::unique_ptr<Dialer> dialer_;
  std::string outcomes_;
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::DialerFixture, "dialer_fixture", "Connects to other servers.");
