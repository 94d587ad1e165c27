// A module for the tests, which turns the two services into commands.
#include "keel/module.hpp"
#include "keel/services/publisher.h"
#include "keel/services/subscriptions.h"

namespace keel {
namespace {

class ServiceUser {
 public:
  void describe(Manifest& manifest) {
    static constexpr std::array kCommands{
        Command{.name = "announce", .run = method<&ServiceUser::announce>, .arity = 4},
        Command{.name = "revoke", .run = method<&ServiceUser::revoke>, .arity = 4},
    };
    manifest.commands(kCommands, this);
    manifest.needs(KEEL_PUBLISHER_SERVICE, publisher_);
    manifest.needs(KEEL_SUBSCRIPTIONS_SERVICE, subscriptions_);
  }

 private:
  // ANNOUNCE channel message PLAIN | SHARDED
  Result<> announce(Call& call) const {
    return call.reply(publisher_->publish(publisher_->context, to_abi(call[1]), to_abi(call[2]),
                                          is_word(call[3], "sharded")));
  }

  // REVOKE client kind name
  Result<> revoke(Call& call) const {
    const auto keep = [](void* context, keel_subscription_kind kind, keel_bytes name) {
      const Call& request = *static_cast<Call*>(context);
      return parse_integer(request[2]) != int64_t{kind} || request[3] != from_abi(name);
    };
    keel_client* client = api.clients->find(api.host, KEEL_TRY(call.integer(1)));
    subscriptions_->review(subscriptions_->context, client, keep, &call);
    return call.reply(kOk);
  }

  const keel_publisher_service* publisher_ = nullptr;
  const keel_subscriptions_service* subscriptions_ = nullptr;
};

}  // namespace
}  // namespace keel

KEEL_MODULE(keel::ServiceUser, "pubsub_user", "Calls the services of pubsub.");
