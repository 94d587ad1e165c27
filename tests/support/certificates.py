"""Certificates for a test, and clients that use them."""
import functools
import socket
import ssl
import subprocess
from pathlib import Path

from support.resp import Client
from support.waiting import PATIENCE


def make_keys(folder: Path) -> Path:
    """Fills it with NAME.crt and NAME.key: an authority, three that it signed, and a stranger."""
    def make(name: str, *options: str) -> None:
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-subj", f"/CN={name}", "-keyout", f"{name}.key",
                        "-out", f"{name}.crt", *options], cwd=folder, check=True,
                       capture_output=True)

    signed = ["-CA", "authority.crt", "-CAkey", "authority.key"]
    make("authority", "-noenc")
    make("stranger", "-noenc")
    make("server", "-noenc", *signed)
    make("client", "-noenc", *signed)
    make("locked", "-passout", "pass:sesame", *signed)
    return folder


def identity(keys: Path, name: str = "server") -> dict[str, Path]:
    """The settings of a server."""
    return {"tls_cert_file": keys / f"{name}.crt", "tls_key_file": keys / f"{name}.key",
            "tls_ca_cert_file": keys / "authority.crt"}


def connect(port: int, keys: Path, name: str | None = "client",
            newest: ssl.TLSVersion = ssl.TLSVersion.MAXIMUM_SUPPORTED) -> Client:
    connection = socket.create_connection(("127.0.0.1", port), PATIENCE)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return Client(_context(keys, name, newest).wrap_socket(connection))


@functools.cache
def _context(keys: Path, name: str | None, newest: ssl.TLSVersion) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=keys / "authority.crt")
    context.check_hostname = False
    context.maximum_version = newest
    if name:
        context.load_cert_chain(keys / f"{name}.crt", keys / f"{name}.key")
    return context
