// Clients that are other servers. What passes between two servers is a stream more than requests
// and replies: a module may hand the kernel a connection that it made itself, hear exactly which
// bytes have been run, and have output taken from a buffer of its own that many clients share.
#pragma once

#include "keel/abi/clients.h"
#include "keel/abi/transport.h"

KEEL_BEGIN_C

// A connected, non-blocking socket. Without a transport there is no link.
typedef struct keel_connection {
  int socket;
  const keel_transport* transport;
  void* link;
} keel_connection;

typedef struct keel_input_tap {
  size_t size;
  void* context;

  // Takes each request of the client, as it came, once it has run or has been refused.
  void (*ran)(void* context, keel_bytes request);
} keel_input_tap;

// Its functions neither send to a client nor close one.
typedef struct keel_output_source {
  size_t size;
  void* context;

  // Describes the next bytes to be sent in at most `room` parts, and returns how many that took.
  // They are offered again until they have been `sent`.
  size_t (*gather)(void* context, keel_bytes* parts, size_t room);
  void (*sent)(void* context, size_t count);

  // The bytes that count against the client's output limit.
  size_t (*owed)(void* context);
} keel_output_source;

#define KEEL_PEERS_API "keel.peers/1"

typedef struct keel_peers_api {
  size_t size;

  // Takes over a connection as a client, whose input starts with `unread`. Nothing of it runs
  // before the caller returns. No limit on clients applies, and no listener hears `connected`.
  keel_client* (*adopt)(keel_host* host, keel_connection connection, keel_bytes unread);

  // A tap or a source stays in place until it is replaced by NULL or the client is `closed`.
  void (*set_tap)(keel_client* client, const keel_input_tap* tap);

  // The bytes that have been read from the client, and that its tap has not been given yet.
  size_t (*unprocessed)(const keel_client* client);

  // The source's bytes follow what the client has been sent so far, and its later commands get no
  // reply. Nothing else may be sent to it once the source has offered any.
  void (*set_source)(keel_client* client, const keel_output_source* source);

  // The client's source has more, which is asked for at the end of this turn of the loop.
  void (*offer_output)(keel_client* client);

  // The uptime (loop.h) at which bytes last came from the client.
  int64_t (*heard_at)(const keel_client* client);

  // Lets the system hold small writes back in order to send fewer packets.
  void (*allow_delay)(keel_client* client);
} keel_peers_api;

KEEL_END_C
