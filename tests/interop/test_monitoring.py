"""The tools with which people watch over Redis, pointed at Keel."""
import re
import subprocess
from contextlib import contextmanager, suppress

import pytest

from support.program import TROUBLEMAKER
from support.resp import Client, as_dict
from support.unpacked import unpacked_program
from support.waiting import PATIENCE, wait_until
from support.web import fetch, scrape


def fill(client):
    client("SET", "small", "x")
    client("SET", "large", "x" * 5000, "EX", 1000)
    client("RPUSH", "queue", *range(300))
    client("HSET", "cart", "apples", 3)
    client("SADD", "tags", "a", "b")
    client("ZADD", "board", 1, "ann")
    client("XADD", "events", "*", "kind", "login")
    client("XGROUP", "CREATE", "events", "workers", 0)
    client.ask("LPOP", "small")


def redis_cli(server, *words):
    return ["redis-cli", "-h", "127.0.0.1", "-p", str(server.port), *words]


def output_of(command):
    return subprocess.run(command, capture_output=True, text=True, check=True,
                          timeout=PATIENCE).stdout


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_bigkeys_prints_what_it_does_for_redis(keel, real_redis):
    summaries = []
    for server in (keel, real_redis):
        fill(server.client())
        summary = output_of(redis_cli(server, "--bigkeys")).split("summary")[1]
        summaries.append(sorted(summary.splitlines()))
    assert summaries[0] == summaries[1]
    assert "Biggest   list found '\"queue\"' has 300 items" in summaries[0]


def test_memkeys_finds_the_largest_key(keel):
    client = keel.client()
    fill(client)
    size = client("MEMORY", "USAGE", "large")
    assert size > 5000
    assert f"string found '\"large\"' has {size} bytes" in output_of(redis_cli(keel, "--memkeys"))


def test_stat_shows_keys_memory_and_clients(keel):
    fill(keel.client())
    command = ["stdbuf", "-oL", *redis_cli(keel, "--stat", "-i", "0.01")]
    with running(command, stdout=subprocess.PIPE) as stat:
        row = [stat.stdout.readline() for _ in range(3)][-1]
    assert re.match(r"7 +[\d.]+[KM] +2 +0 +\d+ \(\+0\) +\d+", row), row


def test_redis_py_parses_the_reports(servers):
    client = servers.keel(slowlog_log_slower_than=0).redis_py()
    client.set("k", "v")
    assert client.slowlog_get(1)[0]["command"] == b"SET k v"
    assert client.info("commandstats")["cmdstat_set"]["calls"] == 1
    assert client.memory_stats()["keys.count"] == 1


def test_a_monitor_gets_the_lines_that_redis_sends(servers):
    def lines_from(start):
        server = start()
        monitor, client = server.client(), server.client()
        monitor("MONITOR")
        client.pipeline([("SELECT", 2), ("SET", b"\0\xff", 'a "b"\n'), ("GET",), ("INCRBY", 1, "x"),
                         ("EVAL", "redis.call('select', 3) redis.call('get', 'k')", 0),
                         ("MULTI",), ("GET", "k"), ("EXEC",), ("CONFIG", "GET", "port")])
        client("ECHO", "end")
        lines = []
        while not lines or '"end"' not in lines[-1]:
            lines.append(re.sub(r"^\d+\.\d{6} |:\d+(?=\])", "", monitor.read()))
        return lines
    assert lines_from(servers.keel) == lines_from(servers.redis)


def test_a_monitor_names_a_unix_socket(servers, monkeypatch):
    server = servers.keel(unixsocket="socket")
    monkeypatch.chdir(server.folder)
    monitor = server.client()
    monitor("MONITOR")
    with Client.unix("socket") as client:
        client("PING")
    assert monitor.read().endswith(' [0 unix:socket] "PING"')


def test_commands_that_are_read_from_the_log_are_not_counted(servers):
    server = servers.keel(appendonly=True, slowlog_log_slower_than=0)
    server.client()("SET", "k", "v")
    server.restart()
    client = server.client()
    assert client("GET", "k") == b"v"
    assert "cmdstat_set" not in client.info("commandstats")
    assert b"SET" not in [entry[3][0] for entry in client("SLOWLOG", "GET", -1)]


def test_a_slow_command_is_seen_everywhere(servers):
    client = servers.keel(enable_debug_command=True, latency_monitor_threshold=20).client()
    client("DEBUG", "SLEEP", "0.03")
    assert max(entry[2] for entry in client("SLOWLOG", "GET")) >= 29_000
    assert max(duration for _, duration in client("LATENCY", "HISTORY", "command")) >= 29
    [bound, calls] = as_dict(client("LATENCY", "HISTOGRAM", "debug")[1])[b"histogram_usec"]
    assert bound >= 29_000 and calls == 1
    stats = client.info("stats")
    assert int(stats["eventloop_duration_sum"]) >= 29_000
    assert int(stats["eventloop_duration_cmd_sum"]) >= 29_000
    assert int(stats["eventloop_cycles"]) >= 4
    wait_until(lambda: int(client.info("stats")["instantaneous_eventloop_cycles_per_sec"]) > 0)


def test_a_slow_fork_is_a_latency_event(servers):
    client = servers.keel(latency_monitor_threshold=1, hz=100).client()

    # A fork takes longer with each round, as there are more pages to map.
    def has_event():
        client("APPEND", "ballast", "x" * 4_000_000)
        client.ask("BGSAVE")
        return client("LATENCY", "HISTORY", "fork")
    assert wait_until(has_event)[0][1] >= 1


@pytest.mark.parametrize("modules", [None, {"metrics": None,
                                            "troublemaker": {"path": str(TROUBLEMAKER)}}],
                         ids=["standard", "awkward"])
def test_promtool_accepts_the_endpoint(servers, modules):
    promtool = unpacked_program("promtool", package="prometheus")
    port = servers.new_port()
    server = servers.keel(modules=modules, metrics_port=port)
    if modules is None:
        server.client()("CONFIG", "SET", "appendonly", "yes")
        fill(server.client())
    text = fetch(port, "/metrics")[1]
    assert "\nkeel_used_memory " in text
    checked = subprocess.run([promtool, "check", "metrics"], input=text, text=True,
                             capture_output=True, timeout=PATIENCE, check=False)
    assert (checked.returncode, checked.stderr) == (0, "")


def test_the_redis_exporter_scrapes_with_no_error(servers):
    exporter = unpacked_program("prometheus-redis-exporter", package="prometheus-redis-exporter")
    server, port = servers.keel(slowlog_log_slower_than=0), servers.new_port()
    fill(server.client())
    command = [exporter, f"-redis.addr=redis://127.0.0.1:{server.port}",
               f"-web.listen-address=127.0.0.1:{port}", "-check-keys=*", "-check-streams=events",
               "-export-client-list", "-include-system-metrics", "-include-config-metrics"]

    def samples_once_up():
        with suppress(ConnectionRefusedError):
            return scrape(port)
    with running(command, env={}, stderr=subprocess.PIPE) as process:
        samples = wait_until(samples_once_up, "the exporter to listen")
        process.kill()
        log = process.stderr.read()
    assert "level=error" not in log
    assert samples["redis_up"] == 1
    assert samples['redis_exporter_last_scrape_error{err=""}'] == 0
    assert samples['redis_db_keys{db="db0"}'] == 7
    assert samples['redis_commands_total{cmd="set"}'] == 2
    assert samples['redis_errors_total{err="WRONGTYPE"}'] == 1
    assert samples['redis_key_size{db="db0",key="queue"}'] == 300
    assert samples["redis_slowlog_length"] > 0
