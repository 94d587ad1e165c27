"""Tells which server holds the other end of a loopback connection; see sock_diag(7)."""
import os
import socket
import struct
from contextlib import suppress

from support.process import open_descriptors
from support.server import Server

NETLINK_SOCK_DIAG = 4
SOCK_DIAG_BY_FAMILY = 20
NLM_F_REQUEST = 1
ALL_ONES = 0xFFFFFFFF
HEADER = struct.Struct("=IHHII")
INODE_OFFSET = HEADER.size + 68

Address = tuple[str, int]


def socket_inode(local: Address | None, remote: Address) -> int | None:
    """That of the TCP socket with these ends, if there is one."""
    if not local:
        return None
    query = (struct.pack("=BBxxI", socket.AF_INET, socket.IPPROTO_TCP, ALL_ONES)
             + struct.pack("!HH16s16sIII", local[1], remote[1], socket.inet_aton(local[0]),
                           socket.inet_aton(remote[0]), 0, ALL_ONES, ALL_ONES))
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_SOCK_DIAG) as kernel:
        kernel.send(HEADER.pack(HEADER.size + len(query), SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST, 0, 0)
                    + query)
        answer = kernel.recv(4096)
    if HEADER.unpack_from(answer)[1] != SOCK_DIAG_BY_FAMILY:
        return None
    return int(struct.unpack_from("=I", answer, INODE_OFFSET)[0])


def is_open_in(server: Server, inode: int | None) -> bool:
    # Another thread may end the server, and the server may close a descriptor, at any moment.
    with suppress(AssertionError, OSError):
        for descriptor in open_descriptors(server.pid):
            with suppress(FileNotFoundError):
                if os.readlink(f"/proc/{server.pid}/fd/{descriptor}") == f"socket:[{inode}]":
                    return True
    return False


def can_tell_owners() -> bool:
    with (suppress(OSError), socket.create_server(("127.0.0.1", 0)) as listener,
          socket.create_connection(listener.getsockname()) as near):
        inode = socket_inode(near.getsockname(), near.getpeername())
        return inode == os.fstat(near.fileno()).st_ino
    return False
