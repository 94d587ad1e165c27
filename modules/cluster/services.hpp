// The tables of the kernel and of other modules that this one uses.
#pragma once

#include "keel/abi/partitions.h"
#include "keel/module.hpp"
#include "keel/services/publisher.h"
#include "keel/services/role.h"
#include "keel/services/subscriptions.h"
#include "keel/services/transactions.h"

namespace keel::cluster {

struct Services {
  void describe(Manifest& manifest) {
    manifest.needs(KEEL_PARTITIONS_API, partitions);
    manifest.can_use(KEEL_ROLE_SERVICE, role);
    manifest.can_use(KEEL_PUBLISHER_SERVICE, publisher);
    manifest.can_use(KEEL_SUBSCRIPTIONS_SERVICE, subscriptions);
    manifest.can_use(KEEL_TRANSACTIONS_SERVICE, transactions);
  }

  bool is_in_transaction(const keel_client* client) const {
    return transactions != nullptr && transactions->is_open(client);
  }

  const keel_partitions_api* partitions = nullptr;

  // Each is null if its module is not loaded.
  const keel_role_service* role = nullptr;
  const keel_publisher_service* publisher = nullptr;
  const keel_subscriptions_service* subscriptions = nullptr;
  const keel_transactions_service* transactions = nullptr;
};

}  // namespace keel::cluster
