"""An installed tree and the Debian packages serve, away from the sources and the build."""
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from support.built import built_modules
from support.paths import BUILD, ROOT
from support.program import run_keel
from support.sanitizers import sanitizers
from support.server import Server

HEAVY_LIBRARIES = ["libluajit", "liblua5.1-cjson", "libssl", "libcrypto", "liblzf"]


def output_of(*command, **options):
    return subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True,
                          **options).stdout


@contextmanager
def serving(servers, program, *words):
    port = servers.new_port()
    server = Server([*map(str, [program, *words, "--port", port])], servers.new_folder(), port)
    try:
        server.start()
        yield server
    finally:
        server.stop()
        server.disconnect()


def redis_cli(server, *words):
    return output_of("redis-cli", "-p", server.port, *words).strip()


def mapped_files(server):
    with open(f"/proc/{server.pid}/maps") as maps:
        return maps.read()


def test_an_installed_tree_can_be_moved_and_linked_to(servers, tmp_path):
    output_of("cmake", "--install", BUILD, "--prefix", tmp_path / "old", "--component", "server")
    prefix = (tmp_path / "old").rename(tmp_path / "new place")
    (tmp_path / "keel").symlink_to(prefix / "bin" / "keel")
    with serving(servers, tmp_path / "keel", prefix / "share/keel/config/durable.yaml") as server:
        assert redis_cli(server, "EVAL", "return redis.call('INCRBY', 'k', 7)", 0) == "7"
        assert str(prefix / "lib/keel/scripting.so") in mapped_files(server)
        assert f"{ROOT}/" not in mapped_files(server)
    listed = run_keel("modules", program=tmp_path / "keel").stdout.splitlines()
    assert [line.split()[0] for line in listed] == built_modules()


def test_a_library_is_needed_only_by_the_modules_that_use_it(servers):
    standard, light = servers.keel(), servers.keel(modules=["keys", "string", "hash", "eviction"])
    assert [name for name in HEAVY_LIBRARIES if name in mapped_files(standard)] == HEAVY_LIBRARIES
    assert [name for name in HEAVY_LIBRARIES if name in mapped_files(light)] == []


def test_the_man_page_names_every_subcommand():
    page = (ROOT / "docs" / "keel.1").read_text().replace("\\-", "-")
    listed = run_keel("--help").stdout.partition("Subcommands:")[2]
    names = re.findall(r"^  ([\w-]+)", listed, re.MULTILINE)
    assert "check-config" in names
    assert [name for name in names if not re.search(rf'^\.TP\n\.B\w? "?{name}\b', page, re.M)] == []


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="this is not a Debian system")
def test_the_packages_hold_a_service_and_an_sdk(servers, tmp_path):
    output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path,
              "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=zstd")
    [package], [sdk] = tmp_path.glob("keel_*.deb"), tmp_path.glob("keel-dev_*.deb")
    root = tmp_path / "root"
    output_of("dpkg-deb", "--raw-extract", package, root)
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/keel/keel.yaml\n"
    depends = output_of("dpkg-deb", "--field", package, "Depends")
    assert [name for name in ["libluajit", "lua-cjson", "libssl", "liblzf"]
            if name not in depends] == []
    assert ("libmimalloc" in depends) != bool(sanitizers())

    unit = (root / "lib/systemd/system/keel.service").read_text()
    words = re.search("^ExecStart=(.*)", unit, re.MULTILINE)[1].split()
    command = [root / word[1:] if word.startswith("/") else word for word in words]
    with serving(servers, *command, "--dir", tmp_path) as server:
        assert redis_cli(server, "SET", "k", "v") == "OK"
        assert redis_cli(server, "CONFIG", "SET", "maxmemory", "1gb") == "OK"
        assert redis_cli(server, "CONFIG", "REWRITE") == "OK"
    with serving(servers, *command[:2]) as server:
        assert redis_cli(server, "GET", "k") == "v"
        assert redis_cli(server, "CONFIG", "GET", "maxmemory") == "maxmemory\n1073741824"

    version = output_of("dpkg-deb", "--field", package, "Version").strip()
    assert f"keel (= {version})" in output_of("dpkg-deb", "--field", sdk, "Depends")
    contents = output_of("dpkg-deb", "--contents", sdk)
    assert "./usr/include/keel/abi/core.h\n" in contents and "./usr/bin/" not in contents
