// Clients: connections, and internal ones through which modules run commands.
#pragma once

#include "keel/abi/info.h"
#include "keel/abi/writer.h"

KEEL_BEGIN_C

// Picks the output limit, and is the TYPE of CLIENT LIST and CLIENT KILL. Only normal clients are
// closed for being idle.
typedef enum keel_client_class {
  KEEL_CLIENT_NORMAL,
  KEEL_CLIENT_FOLLOWER,    // receives this server's effects
  KEEL_CLIENT_SUBSCRIBER,  // receives messages
  KEEL_CLIENT_LEADER,      // sends this server its effects
} keel_client_class;

enum {
  // Flags that modules set.

  // Its commands are effects that ran before: no deadline has passed for them, and gates should
  // let them pass.
  KEEL_CLIENT_REPLAYS = 1 << 0,
  KEEL_CLIENT_UNTRUSTED = 1 << 1,  // has yet to authenticate; its buffers are kept small
  KEEL_CLIENT_NO_TOUCH = 1 << 2,   // its commands leave access stamps as they are
  KEEL_CLIENT_NO_TIMEOUT = 1 << 3,

  // Flags that the kernel sets.

  KEEL_CLIENT_INTERNAL = 1 << 16,
  KEEL_CLIENT_LOCAL = 1 << 17,  // came over loopback or a Unix socket
  KEEL_CLIENT_PARKED = 1 << 18,
  KEEL_CLIENT_CLOSING = 1 << 19,
  KEEL_CLIENT_OVER_TRANSPORT = 1 << 20,  // its socket is not bare; see transport.h
};

// Owned by the kernel, read-only, and valid until the listeners' `closed` has returned.
struct keel_client {
  uint64_t id;
  int32_t db;
  uint32_t flags;
  keel_client_class client_class;
  uint8_t protocol;
  keel_bytes name;
  keel_bytes address;        // "ip:port", "[ipv6]:port" or "path:0"
  uint64_t effect_position;  // where its last write ends in the stream of effects
};

// Offered by modules; always armed. A callback may be NULL.
#define KEEL_CLIENT_LISTENER "keel.client-listener/1"

typedef struct keel_client_listener {
  size_t size;
  void* context;
  void (*connected)(void* context, keel_client* client);  // not for internal clients

  // Between commands, never within one. The module drops all that it holds for the client.
  void (*closed)(void* context, keel_client* client);

  // The client sent RESET.
  void (*reset)(void* context, keel_client* client);

  // Sets columns of CLIENT LIST. What is set as "flags" is added to the letters there.
  void (*describe)(void* context, const keel_client* client, keel_fields* columns);

  // The bytes that the module holds for the client.
  size_t (*memory)(void* context, const keel_client* client);
} keel_client_listener;

// Offered by the one module, if any, that knows users. Without it there is only "default", who
// needs no password.
#define KEEL_AUTHENTICATOR "keel.authenticator/1"

typedef struct keel_authenticator {
  size_t size;
  void* context;

  // Logs the call's client in and writes no reply; or fails the call and returns false.
  bool (*authenticate)(void* context, keel_call* call, keel_bytes user, keel_bytes password);
  bool (*has_user)(void* context, keel_bytes user);

  // Whether a new client gets in without a password. Protected mode depends on it.
  bool (*is_open)(void* context);
} keel_authenticator;

#define KEEL_CLIENTS_API "keel.clients/1"

typedef struct keel_clients_api {
  size_t size;

  // Return a connected client, or NULL. `next` gives the one with the lowest id above `id`.
  keel_client* (*find)(keel_host* host, uint64_t id);
  keel_client* (*next)(keel_host* host, uint64_t id);

  // Makes a client with no connection, which is not listed. The caller ends it with `close`.
  keel_client* (*create)(keel_host* host);

  // The client runs no further command and goes at the end of this turn of the loop or, with
  // `after_replies`, once they are sent. A client always gets the reply to the call that closes it.
  void (*close)(keel_client* client, bool after_replies);

  // Sends whole RESP values that answer no command. They follow any reply that is being written.
  void (*send)(keel_client* client, keel_bytes encoded);

  // One pointer that this module may keep with the client; NULL at first.
  void* (*slot)(keel_host* host, const keel_client* client);
  void (*set_slot)(keel_host* host, keel_client* client, void* value);

  void (*select)(keel_client* client, int32_t db);
  void (*set_class)(keel_client* client, keel_client_class client_class);
  void (*set_flags)(keel_client* client, uint32_t flags, bool on);

  // The bytes that the client holds in buffers and in modules.
  size_t (*memory)(const keel_client* client);

  // Sets every column of its line in CLIENT LIST, in order.
  void (*describe)(const keel_client* client, keel_fields* columns);
} keel_clients_api;

KEEL_END_C
