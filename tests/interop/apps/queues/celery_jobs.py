"""Celery with retries, as one group of tasks. The server is both broker and result backend."""
import json
import os
import sys

import celery

from interop.apps.queues.numbered_job import perform

URL = f"redis://127.0.0.1:{os.environ['SERVER_PORT']}"

app = celery.Celery(broker=URL, backend=URL)
app.conf.update(task_acks_late=True, worker_prefetch_multiplier=1)
task = app.task(perform, autoretry_for=[RuntimeError], default_retry_delay=0)


def submit(count: str) -> None:
    celery.group(task.s(number) for number in range(int(count))).apply_async(task_id="all").save()


def report() -> None:
    results = [each.result for each in app.GroupResult.restore("all").results if each.successful()]
    print(json.dumps({"succeeded": len(results), "total": sum(results)}))


if __name__ == "__main__":
    if sys.argv[1] == "submit":
        submit(sys.argv[2])
    else:
        report()
