#include "client_limit.hpp"

#include <algorithm>
#include <vector>

#include "client_modes.hpp"
#include "keel/clients.hpp"
#include "keel/log.hpp"

namespace keel::eviction {
namespace {

// Below this, nobody could connect to correct the setting.
constexpr size_t kLowestLimit = size_t{128} * 1024;

// Surveys cost no more than looking at so many clients in each turn, and at one client for so
// many bytes that are allocated.
constexpr size_t kClientsPerTurn = 16;
constexpr size_t kBytesPerClient = 256;

bool links_servers(const keel_client* client) {
  return client->client_class == KEEL_CLIENT_FOLLOWER || client->client_class == KEEL_CLIENT_LEADER;
}

}  // namespace

Result<Allowance> Allowance::parse(Bytes text) {
  const bool is_percentage = text.ends_with('%');
  const std::optional<int64_t> amount =
      is_percentage ? parse_integer(text.substr(0, text.size() - 1)) : parse_size(text);
  if (!amount || *amount < 0) return fail("argument must be a memory or percent value");
  if (is_percentage && *amount > 100) {
    return fail("percentage argument must be less or equal to 100");
  }
  return Allowance{static_cast<size_t>(*amount), is_percentage && *amount > 0};
}

std::string Allowance::text() const {
  return fmt::format("{}{}", amount, is_percentage ? "%" : "");
}

size_t Allowance::bytes(size_t maxmemory) const {
  if (amount == 0 || (is_percentage && maxmemory == 0)) return 0;
  return std::max(kLowestLimit, is_percentage ? maxmemory / 100 * amount : amount);
}

void ClientLimit::configure(size_t limit) {
  limit_ = limit;
  alarm_ = 0;
}

void ClientLimit::end_turn() {
  if (turns_to_wait_ > 0) --turns_to_wait_;
  turns_to_wait_ == 0 ? survey() : check();
}

void ClientLimit::survey() {
  if (limit_ == 0) return;
  size_t total = 0;
  size_t count = 0;
  for_each_client([&](const keel_client* client) {
    if (!links_servers(client)) total += api.clients->memory(client);
    ++count;
  });
  const size_t freed = total > limit_ ? evict_largest(total - limit_) : 0;
  total -= freed;
  alarm_ = allocated_() + std::max(limit_ - std::min(limit_, total), count * kBytesPerClient);
  turns_to_wait_ = freed > 0 ? 0 : count / kClientsPerTurn;
}

// Returns how much the evicted clients hold.
size_t ClientLimit::evict_largest(size_t wanted) {
  std::vector<std::pair<size_t, uint64_t>> sizes_and_ids;
  for_each_client([&](const keel_client* client) {
    if (links_servers(client) || is_exempt(client)) return;
    sizes_and_ids.emplace_back(api.clients->memory(client), client->id);
  });
  std::ranges::sort(sizes_and_ids, std::greater());

  size_t freed = 0;
  for (const auto& [bytes, id] : sizes_and_ids) {
    if (freed >= wanted) break;
    evict(api.clients->find(api.host, id), bytes);
    freed += bytes;
  }
  return freed;
}

// A client whose command is running stays until it has read its replies, which it may never do.
// The next survey then finds it closing, and ends it at once.
void ClientLimit::evict(keel_client* client, size_t bytes) {
  if ((client->flags & KEEL_CLIENT_CLOSING) == 0) {
    log::notice("Evicting client: id={} addr={} tot-mem={}", client->id, from_abi(client->address),
                bytes);
    ++evicted_clients_;
  }
  api.clients->close(client, false);
  transient_.add_for_turn(bytes);
}

}  // namespace keel::eviction
