// A stranger's module, for the tests: it has commands on keys and channels, and observes all calls.
#include "keel/hooks.hpp"
#include "keel/module.hpp"

namespace keel::acl {
namespace {

Result<> agree(Call& call) { return call.reply(kOk); }

Result<> run_internally(Call& call) {
  keel_client* client = api.clients->create(api.host);
  run_command(client, call.args_from(1), call.out().abi(), KEEL_FROM_CLIENT);
  api.clients->close(client, false);
  return {};
}

class Witness {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "witness.write",
                .run = agree,
                .arity = 3,
                .flags = kWrite,
                .keys = key_at(1),
                .channels = channel_at(2)},
        Command{.name = "witness.internally", .run = run_internally, .arity = -2},
        Command{
            .name = "witness.last", .run = method<&Witness::last>, .arity = 1, .flags = kNoAuth}};
    manifest.commands(kCommands, this);
    manifest.add(observer_);
  }

  Result<> start() {
    observer_.arm();
    return {};
  }

 private:
  Result<> last(Call& call) const {
    call.out().all(last_);
    return {};
  }

  std::vector<std::string> last_;
  Observer observer_{{.finished = [this](const keel_report* report) {
    const Args args(report->call->args, report->call->count);
    last_ = std::vector<std::string>(args.begin(), args.end());
    last_.emplace_back(from_abi(report->error));
  }}};
};

}  // namespace
}  // namespace keel::acl

KEEL_MODULE(keel::acl::Witness, "acl_witness", "Shows what a stranger's module sees.");
