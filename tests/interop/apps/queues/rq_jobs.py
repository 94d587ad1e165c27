"""RQ with retries. Every fifth job depends on the one before it."""
import json
import os
import sys

import redis
import rq

from interop.apps.queues.numbered_job import perform

QUEUE = rq.Queue(connection=redis.Redis("127.0.0.1", int(os.environ["SERVER_PORT"])))


def submit(count: str) -> None:
    job = None
    for number in range(int(count)):
        job = QUEUE.enqueue(perform, number, retry=rq.Retry(max=2),
                            depends_on=job if number % 5 == 1 else None)


def report() -> None:
    finished = rq.job.Job.fetch_many(QUEUE.finished_job_registry.get_job_ids(), QUEUE.connection)
    unfinished = (QUEUE, QUEUE.started_job_registry, QUEUE.deferred_job_registry,
                  QUEUE.failed_job_registry)
    print(json.dumps({"finished": len(finished), "left": sum(map(len, unfinished)),
                      "total": sum(job.return_value() for job in finished)}))


if __name__ == "__main__":
    if sys.argv[1] == "submit":
        submit(sys.argv[2])
    else:
        report()
