// Transports: a layer between a connected, non-blocking socket and the bytes that it carries, such
// as encryption. The kernel runs clients over them, and any module can its own connections.
#pragma once

#include "keel/abi/core.h"

KEEL_BEGIN_C

typedef enum keel_transfer_status {
  KEEL_TRANSFER_DONE,        // call again once the socket is ready for the same
  KEEL_TRANSFER_BUFFERED,    // of a read: more has left the socket already, so call again now
  KEEL_TRANSFER_NEEDS_READ,  // call again once the socket is readable
  KEEL_TRANSFER_NEEDS_WRITE,
  KEEL_TRANSFER_ENDED,  // the stream is over, or broken; nothing was moved
} keel_transfer_status;

typedef struct keel_transfer {
  size_t moved;  // bytes
  keel_transfer_status status;
} keel_transfer;

// Offered by modules. A *link* is the transport's state for one socket; it shakes hands, if it has
// to, within the first reads and writes.
#define KEEL_TRANSPORT "keel.transport/1"

typedef struct keel_transport {
  size_t size;
  void* context;
  const char* name;

  // Whether outgoing connections for a purpose, "cluster" or "replication", are to use it.
  bool (*is_for)(void* context, const char* purpose);

  // Returns a link, or NULL. `host` is the name that was connected to; NULL for an accepted socket.
  void* (*open)(void* context, int socket, const char* host, keel_error* error);

  // `read` and `write` may be called on any thread, and for several links at once, so they guard
  // whatever links share and change. A link gets one call at a time. While a call runs on another
  // thread, the main one runs nothing but `read` and `write`.
  keel_transfer (*read)(void* link, char* buffer, size_t size);

  // The next call must offer again at least the bytes that this one did not move.
  keel_transfer (*write)(void* link, const keel_bytes* parts, size_t count);

  // Frees the link. The socket is still open, and stays the caller's.
  void (*close)(void* link);
} keel_transport;

#define KEEL_LISTENERS_API "keel.listeners/1"

typedef struct keel_listeners_api {
  size_t size;

  // Has the server take clients over a transport on this port of its addresses, in place of any
  // port before; 0 for none. Clients that are connected stay.
  bool (*listen)(keel_host* host, const keel_transport* transport, uint16_t port,
                 keel_error* error);
} keel_listeners_api;

KEEL_END_C
