// MULTI arms a gate for its client, which queues what follows; EXEC runs that as one unit.
#include "keel/module.hpp"

#include <algorithm>

#include "keel/client_slot.hpp"
#include "keel/log.hpp"
#include "keel/services/transactions.h"
#include "queue.hpp"
#include "watches.hpp"

namespace keel::transactions {
namespace {

// What a client has between its first WATCH or MULTI and the end of the transaction.
struct Transaction {
  bool is_open = false;
  bool is_doomed = false;  // a command was refused
  Queue queue;
  Watches watches;
};

using Slot = ClientSlot<Transaction>;

Transaction* open_transaction(const keel_client* client) {
  Transaction* transaction = Slot::find(client);
  return transaction != nullptr && transaction->is_open ? transaction : nullptr;
}

bool is_never_queued(Bytes name) {
  return name == "exec" || name == "discard" || name == "multi" || name == "watch" ||
         name == "quit" || name == "reset";
}

// A client acts on the code of these, so they are not wrapped in another error.
bool is_routing_error(Bytes error) {
  constexpr auto kCodes =
      std::to_array<Bytes>({"MOVED ", "ASK ", "TRYAGAIN ", "CROSSSLOT ", "CLUSTERDOWN "});
  return std::ranges::any_of(kCodes, [error](Bytes code) { return error.starts_with(code); });
}

constexpr keel_transactions_service kService{
    .size = sizeof(keel_transactions_service),
    .is_open =
        [](const keel_client* client) noexcept { return open_transaction(client) != nullptr; },
    .visit_queued =
        [](const keel_client* client, void (*visit)(void*, const keel_bytes*, size_t),
           void* context) noexcept {
          const Transaction* transaction = open_transaction(client);
          if (transaction == nullptr) return;
          transaction->queue.for_each([=](Args args) { visit(context, args.data(), args.size()); });
        }};

uint32_t flags_of_exec(Call& call) {
  const Transaction* transaction = open_transaction(call.client());
  const uint32_t own = call.abi()->flags;
  return transaction != nullptr ? transaction->queue.flags_of_runner(own) : own;
}

void describe_client(const keel_client* client, Fields columns) {
  const Transaction* transaction = Slot::find(client);
  if (transaction == nullptr) return;
  std::string letters = transaction->is_open ? "x" : "";
  if (transaction->watches.are_broken()) letters += 'd';
  columns.set("flags", letters);
  if (!transaction->is_open) return;
  columns.set("multi", transaction->queue.size());
  columns.set("multi-mem", transaction->queue.bytes());
}

size_t memory_of(const keel_client* client) {
  const Transaction* transaction = Slot::find(client);
  return transaction != nullptr ? transaction->queue.memory() + transaction->watches.memory() : 0;
}

class Transactions {
 public:
  void describe(Manifest& manifest);

  Result<> start() {
    max_queued_bytes_ = api.settings->number(api.host, to_abi("client-query-buffer-limit"));
    exec_gate_.arm();
    return {};
  }

  // A client that stayed connected would run its transaction piecemeal, or unwatched.
  void stop() {
    Slot::for_each_client([this](keel_client* client) {
      end(client);
      api.clients->close(client, true);
    });
  }

 private:
  Result<> multi(Call& call) {
    if (std::exchange(Slot::get(call.client()).is_open, true)) {
      return fail("ERR MULTI calls can not be nested");
    }
    queue_gate_.arm_for(call.client());
    return call.reply(kOk);
  }

  Result<> exec(Call& call) {
    Transaction* transaction = open_transaction(call.client());
    if (transaction == nullptr) return fail("ERR EXEC without MULTI");
    const Result<> result = run(*transaction, call);
    end(call.client());
    return result;
  }

  Result<> discard(Call& call) {
    if (open_transaction(call.client()) == nullptr) return fail("ERR DISCARD without MULTI");
    end(call.client());
    return call.reply(kOk);
  }

  Result<> watch(Call& call) {
    Transaction& transaction = Slot::get(call.client());
    if (transaction.is_open) return fail("ERR WATCH inside MULTI is not allowed");
    for (const Bytes key : call.args_from(1)) transaction.watches.add(watched_, call.db(), key);
    return call.reply(kOk);
  }

  // An open transaction is the one that is running this command.
  Result<> unwatch(Call& call) {
    if (open_transaction(call.client()) == nullptr) end(call.client());
    return call.reply(kOk);
  }

  Result<> run(Transaction& transaction, const Call& call) {
    if (transaction.is_doomed) {
      return fail("EXECABORT Transaction discarded because of previous errors.");
    }
    transaction.watches.refresh();
    if (transaction.watches.are_broken()) return call.reply(kNullArray);

    transaction.watches.clear(watched_);
    queue_gate_.arm_for(call.client(), false);
    call.out().array(transaction.queue.size());
    transaction.queue.for_each([&call](Args command) {
      run_command(call.client(), command, call.out().abi(), KEEL_FROM_QUEUE);
    });
    return {};
  }

  Result<Verdict> enqueue(const Call& call) const {
    if (is_never_queued(call.name())) return Verdict::kPass;
    const uint32_t flags = call.abi()->flags;
    if ((flags & kNoMulti) != 0) return fail("ERR Command not allowed inside a transaction");

    Transaction& transaction = Slot::get(call.client());
    if (!transaction.is_doomed) transaction.queue.add(call.args(), flags);
    if (std::cmp_greater(transaction.queue.bytes(), *max_queued_bytes_) && !call.is_replayed()) {
      log::warning(
          "Closing client that reached max query buffer length: id={} addr={} multi-mem={}",
          call.client()->id, from_abi(call.client()->address), transaction.queue.bytes());
      api.clients->close(call.client(), true);
      return fail("ERR the queued commands exceed client-query-buffer-limit");
    }
    call.out().add(Status{"QUEUED"});
    return Verdict::kHandled;
  }

  // A refused EXEC still ends the transaction, and says so. Any other refusal dooms it.
  Result<> on_refusal(const Call& call, Bytes error) {
    if (call.abi()->origin != KEEL_FROM_CLIENT) return {};
    if (call.abi()->command == nullptr || call.name() != "exec") {
      if (Transaction* transaction = open_transaction(call.client())) transaction->is_doomed = true;
      return {};
    }
    end(call.client());
    if (is_routing_error(error)) return {};
    constexpr Bytes kPlainCode = "ERR ";
    if (error.starts_with(kPlainCode)) error.remove_prefix(kPlainCode.size());
    return fail("EXECABORT Transaction discarded because of: {}", error);
  }

  void end(keel_client* client) {
    Transaction* transaction = Slot::find(client);
    if (transaction == nullptr) return;
    transaction->watches.clear(watched_);
    queue_gate_.arm_for(client, false);
    Slot::erase(client);
  }

  const int64_t* max_queued_bytes_ = nullptr;
  WatchedKeys watched_;

  Gate queue_gate_{
      {.stage = KEEL_STAGE_QUEUE, .check = [this](Call& call) { return enqueue(call); }}};

  // Always armed, since EXEC may be refused outside a transaction too. It hears of all refusals,
  // and no command but EXEC pays for it.
  Gate exec_gate_{{.stage = KEEL_STAGE_QUEUE,
                   .command = "exec",
                   .check = [](Call& /*call*/) { return Verdict::kPass; },
                   .refused = [this](Call& call, Bytes error) { return on_refusal(call, error); }}};

  ClientListener clients_{{.closed = [this](keel_client* client) { end(client); },
                           .reset = [this](keel_client* client) { end(client); },
                           .describe = describe_client,
                           .memory = memory_of}};
};

void Transactions::describe(Manifest& manifest) {
  constexpr uint32_t kOwnState = kNoScript | kLoading | kStale;
  constexpr uint32_t kAlways = kOwnState | kFast | kAllowBusy;
  static constexpr std::array kCommands{
      Command{.name = "multi",
              .run = method<&Transactions::multi>,
              .arity = 1,
              .flags = kAlways,
              .summary = "Starts a transaction: the commands that follow are queued."},
      Command{.name = "exec",
              .run = method<&Transactions::exec>,
              .arity = 1,
              .flags = kOwnState | kSkipSlowlog,
              .summary = "Runs the queued commands as one, unless a watched key has changed.",
              .flags_for = flags_of_exec},
      Command{.name = "discard",
              .run = method<&Transactions::discard>,
              .arity = 1,
              .flags = kAlways,
              .summary = "Drops the queued commands and stops watching keys."},
      Command{.name = "watch",
              .run = method<&Transactions::watch>,
              .arity = -2,
              .flags = kAlways,
              .keys = keys_from(1, kInspects),
              .usage = "key [key ...]",
              .summary = "Makes the next EXEC do nothing if any of the keys changes before it."},
      Command{.name = "unwatch",
              .run = method<&Transactions::unwatch>,
              .arity = 1,
              .flags = kAlways,
              .summary = "Stops watching keys."},
  };
  manifest.commands(kCommands, this, KEEL_CATEGORY_TRANSACTION);
  manifest.offer(KEEL_TRANSACTIONS_SERVICE, &kService);
  manifest.add(queue_gate_, exec_gate_, clients_, watched_.listener());
}

}  // namespace
}  // namespace keel::transactions

KEEL_MODULE(keel::transactions::Transactions, "transactions", "MULTI, EXEC and WATCH.");
