"""Subcommands, tools, what a mistake in a configuration says, and the server as a process."""
import re
import shutil
import signal
import socket
import subprocess

import pytest

from support.paths import KEEL, MODULE_FOLDER, ROOT
from support.program import SAMPLE, install, run_keel
from support.waiting import PATIENCE


def error_of(*words, **options):
    done = run_keel(*words, **options)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def test_a_link_runs_the_tool_or_the_set_that_it_is_named_after(servers, tmp_path):
    def run_as(name, *words):
        (tmp_path / name).symlink_to(KEEL)
        return run_keel(*words, program=tmp_path / name, folder=tmp_path)

    assert "usage: keel check-aof" in run_as("redis-check-aof").stderr
    without_file = run_as("redis-sentinel", "--port", servers.new_port())
    assert "a Sentinel keeps its state" in without_file.stderr
    assert run_as("keel-sentinel", "--version").stdout == run_as("redis-server", "-v").stdout != ""


def test_help_and_version():
    assert "check-config FILE" in run_keel("--help").stdout
    assert "check-aof [--fix] PATH          Checks a log" in run_keel("--help").stdout
    assert re.match(r"Keel \d+\.\d+\.\d+ ", run_keel("-v").stdout)
    assert "did you mean 'check-config'?" in error_of("check-confg", "x")
    assert "usage: keel index-module LIBRARY" in error_of("index-module")


def test_modules_lists_what_is_installed(tmp_path):
    program = install(tmp_path, [SAMPLE, MODULE_FOLDER / "string.so"])
    lines = run_keel("modules", program=program).stdout.splitlines()
    assert [line.split()[:2] for line in lines] == [["sample", "optional"], ["string", "standard"]]


def test_a_tool_gets_its_arguments_and_gives_the_status(tmp_path):
    program = install(tmp_path, [SAMPLE, *MODULE_FOLDER.glob("*.so")])
    done = run_keel("sample-echo", "--port", "a b", program=program)
    assert (done.returncode, done.stdout) == (2, '"--port"\n"a b"\n')
    assert "sample-echo" in run_keel("--help", program=program).stdout


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")),
                         ids=lambda path: path.stem)
def test_a_bare_flag_picks_a_shipped_set(path):
    by_file, by_flag = (run_keel("convert-config", word) for word in (path, f"--{path.stem}"))
    assert by_file.returncode == 0, by_file.stderr
    assert by_flag.stdout == by_file.stdout


@pytest.mark.parametrize("name, text, expected", [
    ("a.yaml", "server:\n  prot: 1\n", "a.yaml:2: unknown setting 'prot'; did you mean 'port'?"),
    ("a.yaml", "sever:\n", "a.yaml:1: unknown section 'sever'; did you mean 'server'?"),
    ("a.yaml", "port: 1\n", "a.yaml:1: unknown section 'port'; indent it under 'server'"),
    ("a.yaml", "modules:\n  strng:\n", "did you mean 'string'?"),
    ("a.yaml", "modules:\n  - string\n", "a.yaml:2: 'modules' must hold 'name: value' pairs"),
    ("a.yaml", "modules:\n  string: no\n", "a.yaml:2: 'string' stands for a module"),
    ("a.yaml", "modules:\n  string:\n    port: 1\n", "a.yaml:3: 'port' is not a setting of module "
                                                     "'string'; it belongs under 'server'"),
    ("a.yaml", "modules:\n  string: {lazyfree-lazy-user-flush: no}\n  keys:\n", "under 'keys'"),
    ("a.yaml", "server: {lazyfree-lazy-user-flush: no}\nmodules:\n", "'keys', which is not loaded"),
    ("a.yaml", "server:\n  port: 1\n  PORT: 2\n", "a.yaml:3: duplicate setting 'PORT'; line 2"),
    ("a.yaml", "server:\n  port: [1]\n", "a.yaml:2: 'port': it takes one value, not a list"),
    ("a.yaml", "server:\n  port:\n    a: 1\n", "a.yaml:2: 'port' takes a value, not a nested map"),
    ("a.yaml", "server:\n  requirepass: #x1\n", "a.yaml:2: 'requirepass' has no value"),
    ("a.yaml", "server:\n  dir: caf\udce9\n", "a.yaml:2: this line is not UTF-8"),
    ("a.yaml", "server:\n  hz:\xa01\n  port: 1\n", "line 2 has a no-break space"),
    ("a.yaml", "```yaml\nserver:\n```\n", "remove a Markdown fence"),
    ("a.conf", "\nport x\nport 1\n", "a.conf:2: 'port': argument couldn't be parsed"),
    ("a.conf", "port 1 # why\n", "a.conf:1: 'port': wrong number of arguments; a comment needs"),
    ("a.conf", 'dir "a\n', "a.conf:1: a quote is not closed"),
    ("a.conf", "inclde b\n", "did you mean 'include'?"),
    ("a.conf", "include b.conf\n", "b.conf: No such file or directory"),
    ("a.conf", "include *.conf\n", "the includes form a loop"),
    ("a.conf", "include /dev/zero\n", "larger than the limit"),
    ("a.conf", "loadmodule x.so 1\n", "a.conf:1: 'loadmodule' takes one name or path"),
    ("a.conf", "\x1b[2J 1\n", r"unknown setting '\x1b[2J'"),
    ("a.conf", "locale-collate C\n", "'locale-collate': this server does not implement it"),
    ("a.conf", "user a on +gett\n", "user 'a': Error in applying operation '+gett': Unknown"),
    ("a.conf", "user a on\naclfile a\n", "users are given both by 'user' and by 'aclfile'"),
    ("a.conf", 'rename-command flushal ""\n', "rename-command 'flushal': there is no such command"),
    ("a.conf", "rename-command get set\n", "command 'set' has the new name already"),
])
def test_a_mistake_names_its_place_and_cause(tmp_path, name, text, expected):
    (tmp_path / name).write_bytes(text.encode(errors="surrogateescape"))
    assert expected in error_of("check-config", name, folder=tmp_path)


@pytest.mark.parametrize("installed", [[], MODULE_FOLDER.glob("*.so")], ids=["absent", "unloaded"])
def test_security_and_durability_are_never_ignored(tmp_path, installed):
    program = install(tmp_path, installed)
    for name, value in [("requirepass", "x"), ("user", "default off"), ("aclfile", "a"),
                        ("rename-command", "flushall x"), ("tls-port", "1"), ("masterauth", "x"),
                        ("appendonly", "yes"), ("save", "1 1"), ("slaveof", "127.0.0.1 1")]:
        error = error_of("check-config", "-", f"--{name}", value, stdin="modules:", program=program)
        assert re.match(f"keel: --{name}: (unknown setting )?'{name}'", error)


def test_check_config_names_what_has_no_effect():
    done = run_keel("check-config", "-", stdin="port 1\nactiverehashing yes\n")
    assert done.stdout.endswith("Settings that have no effect: activerehashing\n")


def test_a_module_path_starts_at_the_file(tmp_path):
    (tmp_path / "etc").mkdir()
    shutil.copy(SAMPLE, tmp_path / "etc")
    for name, text in [("a.yaml", "modules: {sample: {path: sample.so}}"),
                       ("a.conf", "loadmodule ./sample.so")]:
        (tmp_path / "etc" / name).write_text(text)
        assert "sample" in run_keel("check-config", f"etc/{name}", folder=tmp_path).stdout


def test_systemd_hears_of_the_start_and_the_stop(servers, tmp_path_factory):
    path = tmp_path_factory.mktemp("notify") / "socket"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(path))
        manager.settimeout(PATIENCE)
        server = servers.keel(launcher=["env", f"NOTIFY_SOCKET={path}"], supervised="auto")
        assert manager.recv(100).startswith(b"READY=1\n")
        server.stop()
        assert manager.recv(100) == b"STOPPING=1\n"


def test_syslog_gets_the_log(servers, tmp_path_factory):
    """In a mount namespace whose /dev holds only the test's own socket."""
    devices = tmp_path_factory.mktemp("dev")
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c",
               'mount --bind "$0" /dev && exec "$@"', str(devices)]
    if subprocess.run([*private, "true"], capture_output=True, check=False).returncode != 0:
        pytest.skip("mount namespaces are not available")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as daemon:
        daemon.bind(str(devices / "log"))
        daemon.settimeout(PATIENCE)
        server = servers.keel(launcher=private, modules=[], syslog_enabled=True,
                              syslog_ident="mine", syslog_facility="local1")
        assert re.match(rf"<142>.* mine\[{server.pid}\]: \* Keel", daemon.recv(999).decode())


@pytest.mark.parametrize("number, flags", [(signal.SIGTERM, 0b110), (signal.SIGINT, 0)])
def test_each_signal_has_its_own_shutdown_options(servers, number, flags):
    server = servers.keel(loadmodule=SAMPLE, shutdown_on_sigterm="now nosave")
    assert server.client()("CONFIG", "GET", "shutdown-on-sigterm")[1] == b"nosave now"
    server.send_signal(number)
    assert server.wait_for_exit() == 0
    assert f"Shutdown flags: {flags}" in server.log
