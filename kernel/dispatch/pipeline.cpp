#include "dispatch/pipeline.hpp"

#include "dispatch/key_search.hpp"
#include "keel/log.hpp"

namespace keel::kernel {
namespace {

constexpr size_t kWindowRequests = 32;
constexpr size_t kWindowKeys = Prefetcher::kCapacity / 2;

// Large requests run at once, while their bytes are in the cache, and make room for the next.
constexpr size_t kWindowBytes = size_t{64} * 1024;

// One client's share of a turn.
constexpr size_t kRequestsPerTurn = 1024;

// A web page can make a browser send these to any port, with commands in the body.
bool is_http(Bytes word) { return is_word(word, "post") || is_word(word, "host:"); }

}  // namespace

struct Pipeline::Window {
  struct Request {
    Client* client;
    const CommandEntry* command;
    size_t first_argument;
    size_t argument_count;
    size_t size;  // in the client's input
  };

  std::array<Request, kWindowRequests> requests;
  size_t size = 0;
  size_t bytes = 0;
  size_t started = 0;  // how many have been taken up
  ParsedArguments parsed;
};

Pipeline::Pipeline(const Situation& situation, const CommandTable& commands, Keyspace& keyspace,
                   Dispatcher& dispatcher, Parking& parking, Clients& clients)
    : situation_(situation),
      commands_(commands),
      keyspace_(keyspace),
      dispatcher_(dispatcher),
      parking_(parking),
      clients_(clients),
      prefetcher_(keyspace.prefetcher()),
      window_(std::make_unique<Window>()) {}

Pipeline::~Pipeline() = default;

void Pipeline::admit(Client& client) {
  for (size_t share = kRequestsPerTurn; client.can_run() && !client.has_backlog; --share) {
    // A replayed command cannot be refused, so it waits until the server is not busy.
    if (share == 0 || (situation_.busy && client.is(KEEL_CLIENT_REPLAYS))) {
      clients_.continue_with(client);
      return;
    }
    ParsedArguments& parsed = window_->parsed;
    const size_t first_argument = parsed.args.size();
    const auto [status, size] = client.parse_next(clients_.request_limits(client), parsed);
    if (status == RequestParser::Status::kIncomplete) return;
    if (status == RequestParser::Status::kComplete) {
      add(client, first_argument, size);
      if (is_window_full()) run_window();
    } else if (client.parsed > 0) {
      // The requests before it are answered first, and one of them may lift a limit.
      client.parser.restart();
      run_window();
    } else {
      reject(client);
    }
  }
}

void Pipeline::add(Client& client, size_t first_argument, size_t size) {
  const std::vector<keel_bytes>& all = window_->parsed.args;
  const Args args(all.data() + first_argument, all.size() - first_argument);
  const CommandEntry* command = args.empty() ? nullptr : commands_.resolve(args, naming_of(client));
  window_->requests[window_->size++] = {&client, command, first_argument, args.size(), size};
  window_->bytes += size;
  client.parsed += size;
  if (command == nullptr) return;

  // An earlier SELECT in the window may prove this the wrong database, which costs only time.
  const Database& database = keyspace_.database(client.db);
  if (command->only_key != 0) {
    if (command->only_key < args.size()) prefetcher_.add(database, args[command->only_key]);
    return;
  }
  for (const keel_key_spec& spec : command->key_specs()) {
    const KeyPositions keys = locate_keys(spec, args).value_or(KeyPositions{});
    const size_t end = std::min(keys.end, keys.first + Prefetcher::kCapacity * keys.step);
    for (size_t at = keys.first; at < end; at += keys.step) prefetcher_.add(database, args[at]);
  }
}

bool Pipeline::is_window_full() const {
  return window_->size == kWindowRequests || window_->bytes >= kWindowBytes ||
         prefetcher_.size() >= kWindowKeys;
}

void Pipeline::run_window() {
  Window& window = *window_;
  if (window.size == 0) return;
  prefetcher_.finish();
  dispatcher_.begin_series();
  while (window.started < window.size) {
    const Window::Request& request = window.requests[window.started++];
    Client& client = *request.client;
    // Its requests in this window are void once it has been rewound.
    if (client.parsed == 0) continue;
    if (!client.can_run()) {
      client.rewind();
      continue;
    }
    client.parsed -= request.size;
    if (request.argument_count > 0) {
      run(client, Args(window.parsed.args.data() + request.first_argument, request.argument_count),
          request.command);
    }
    client.show_to_tap(Bytes(client.input.bytes().data(), request.size));
    client.input.consume(request.size);
    if (client.is(KEEL_CLIENT_PARKED)) client.rewind();
    if (parking_.has_woken() && !situation_.busy) {
      parking_.resume_woken();
      dispatcher_.begin_series();
    }
  }
  window.size = window.bytes = window.started = 0;
  window.parsed.clear();
}

void Pipeline::interrupt(const std::function<void()>& serve) {
  prefetcher_.finish();
  Window& window = *window_;
  const auto give_back = [this](Client& client) {
    client.rewind();
    clients_.continue_with(client);
  };
  for (; window.size > window.started; --window.size) {
    give_back(*window.requests[window.size - 1].client);
  }

  auto outer = std::exchange(window_, std::make_unique<Window>());
  serve();
  window_ = std::move(outer);
}

void Pipeline::run(Client& client, Args args, const CommandEntry* command) {
  if (command == nullptr && is_http(args[0])) {
    clients_.drop_http(client);
    return;
  }
  dispatcher_.execute_in_series(client, {args, command, client.reply_writer()});
  if (!client.is(KEEL_CLIENT_PARKED)) client.answered();
  clients_.flush_later(client);
}

void Pipeline::reject(Client& client) {
  const std::string error = client.parser.error();
  log::verbose("{} from client {} at {}", error, client.id, from_abi(client.address));
  Reply(&client.writer).error("ERR " + error);
  dispatcher_.count_error();
  clients_.close(client, true);
}

}  // namespace keel::kernel
