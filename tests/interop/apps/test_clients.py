"""Client libraries do their usual work, and go on when the server that they use is killed.

Each program in clients/ takes the kind of deployment and its ports. It prints "ready" halfway, goes
on when its input ends, and prints "done" if all its assertions hold.
"""
import subprocess

import pytest

from interop.apps import deployments
from interop.apps.program import HERE, script


def converse(servers, launch, command, kind):
    deployment = getattr(deployments, kind)(servers)
    program = launch([*command, kind, *map(str, deployment.ports)])
    program.wait_for_line("ready")
    deployment.upset()
    assert program.finish() == "done"


@pytest.mark.parametrize("kind", ["standalone", "sentinel", "cluster"])
@pytest.mark.parametrize("client", ["ioredis.js 2", "ioredis.js 3", "node_redis.js", "redis_py.py"])
def test_a_library(servers, launch, client, kind):
    converse(servers, launch, script(*f"clients/{client}".split()), kind)


def test_hiredis(servers, launch, tmp_path):
    """It knows neither Sentinel nor cluster."""
    program = tmp_path / "hiredis"
    subprocess.run(["cc", HERE / "clients/hiredis.c", "-o", program, "-lhiredis"], check=True)
    converse(servers, launch, [program], "standalone")
