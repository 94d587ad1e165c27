"""Job queues run a thousand jobs while Keel, with the log on, is killed once and stopped once.

Each program in queues/ takes `submit COUNT` and `report`, and finds the ports in its environment.
"""
import json
import sys
from contextlib import closing

import pytest

from interop.apps.foreman import FAILING, Foreman
from interop.apps.program import HERE, script
from support.waiting import wait_until

JOBS = 1000
RETRIED = JOBS // FAILING
WORKERS = 4


class Shop:
    """A server, a foreman, and the programs that use both."""

    def __init__(self, server, foreman, launch):
        self.server = server
        self.foreman = foreman
        self.launch = lambda command: launch(command, SERVER_PORT=server.port,
                                             FOREMAN_PORT=foreman.port)

    def run(self, program, workers, prepare=None):
        """Most queues lose a job whose delivery is cut off, whatever the server. So unless
        `prepare` does something else, a restart waits until every worker is within a job."""
        prepare = prepare or (lambda: self.foreman.hold(WORKERS))
        self.launch(script(program, "submit", JOBS)).finish()
        for command in workers:
            self.launch(command)

        self.foreman.serve_until(JOBS // 3)
        prepare()
        self.server.kill()
        self.server.start()

        self.server.client()("BGREWRITEAOF")
        self.foreman.serve_until(2 * JOBS // 3)
        prepare()
        self.server.restart()

        self.foreman.serve_until(JOBS)
        assert set(self.foreman.successes) == set(range(JOBS))

    def wait_for_report(self, program, **expected):
        wait_until(lambda: json.loads(self.launch(script(program, "report")).finish()) == expected,
                   f"the report {expected}")


@pytest.fixture
def shop(servers, launch):
    with closing(Foreman()) as foreman:
        yield Shop(servers.keel(appendonly=True, save=""), foreman, launch)


def test_bullmq(shop):
    shop.run("queues/bullmq.js", [script("queues/bullmq.js", "work", WORKERS)],
             prepare=lambda: None)
    shop.wait_for_report("queues/bullmq.js", completed=JOBS, other=0, retried=RETRIED, early=0,
                         wholeFlows=JOBS // 20, events=JOBS)


def test_sidekiq(shop):
    def wait_for_the_scheduler():
        """It moves a job to the queue in two steps, between which only it has the job."""
        shop.foreman.hold(WORKERS)
        client, waiting = shop.server.client(), JOBS - len(shop.foreman.successes) - WORKERS
        wait_until(lambda: client("LLEN", "queue:default") == waiting, "all jobs to be due")

    worker = ["sidekiq", "--require", HERE / "queues/sidekiq_jobs.rb", "-c", str(WORKERS)]
    shop.run("queues/sidekiq_jobs.rb", [worker], prepare=wait_for_the_scheduler)
    shop.wait_for_report("queues/sidekiq_jobs.rb", processed=JOBS + RETRIED, failed=RETRIED, left=0)
    assert len(shop.foreman.successes) == JOBS


def test_rq(shop):
    url = f"redis://127.0.0.1:{shop.server.port}"
    shop.run("queues/rq_jobs.py", [["rq", "worker", "--url", url]] * WORKERS)
    shop.wait_for_report("queues/rq_jobs.py", finished=JOBS, left=0, total=sum(range(JOBS)))
    assert len(shop.foreman.successes) == JOBS


def test_celery(shop):
    """Without the last three flags, Celery 5.2 may take no more jobs after it has connected again,
    to Redis as well: https://github.com/celery/celery/issues/8082"""
    worker = [sys.executable, "-m", "celery", "--app", "interop.apps.queues.celery_jobs", "worker",
              "--concurrency", str(WORKERS),
              "--without-gossip", "--without-heartbeat", "--without-mingle"]
    shop.run("queues/celery_jobs.py", [worker])
    shop.wait_for_report("queues/celery_jobs.py", succeeded=JOBS, total=sum(range(JOBS)))
