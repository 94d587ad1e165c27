"""A primary and its replica under traffic, amid all that an operator does to servers that run."""
import random
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from faults.footprint import IDLE, Footprint, wait_for_return
from faults.poses import POSES
from faults.stage import DEPARTURES, SETTINGS, Stage
from faults.traffic import THRESHOLDS, Traffic
from support.replicas import follow, wait_in_step
from support.servers import Servers
from support.subsets import standard_set
from support.waiting import PATIENCE, wait_until

BOTH: dict[str, Any] = SETTINGS | THRESHOLDS | {
    "hz": 50, "appendonly": True, "repl_diskless_sync_delay": 0,
    "notify_keyspace_events": "KEA", "maxmemory": "1gb", "maxmemory_policy": "allkeys-lfu",
    "slowlog_log_slower_than": 1000}

# Traffic has a client that stays.
LISTENING = {"pubsub_patterns": 1, "tracking_clients": 1}

# Values differ in where their chunks end, and the allocator in which pages it keeps. The kernel and
# four modules each start a thread when they first need one, and a reload ends it.
SLACK = {"used_memory": 128 << 10, "buffers": 3 << 20, "resident": 8 << 20, "mappings": 16,
         "threads": 5}

# Lua collects its garbage in its own time.
MOST_LUA_BYTES = 4 << 20


class Endurance:
    def __init__(self, servers: Servers, seed: int, launcher: Sequence[str] = ()) -> None:
        self.events: Counter[str] = Counter()
        self._random = random.Random(seed)
        self._stage = Stage(servers, launcher=launcher, **BOTH)
        self.primary, self.replica = self._stage.server, servers.keel(**BOTH)
        self._controls = {self.primary: self._stage.control, self.replica: self.replica.client()}
        self.traffic = Traffic(self.primary, self._random)
        follow(self.replica, self.primary)

    def run(self, seconds: float, reloads: bool = True) -> None:
        """Whole cycles, and at least one."""
        end = time.monotonic() + seconds
        self._cycle(reloads)
        while time.monotonic() < end:
            self._cycle(reloads)

    def rest(self, bases: Sequence[Footprint] = (), timeout: float = PATIENCE) -> list[Footprint]:
        """Brings both to the same state as at any other rest, and fails if one has grown."""
        self.traffic.clear()
        wait_in_step(self.replica, self.primary)
        found = []
        for index, (server, control) in enumerate(self._controls.items()):
            assert int(control.info()["used_memory_vm_total"]) < MOST_LUA_BYTES
            # A save takes the lock on the file, which a reload gives up.
            wait_until(lambda: str(control.ask("SAVE")) == "OK", "a save")
            control.pipeline([("SCRIPT", "FLUSH", "SYNC"), ("FUNCTION", "FLUSH", "SYNC"),
                              ("SLOWLOG", "RESET")])
            now = wait_for_return(server, control, IDLE, LISTENING)
            found.append(wait_for_return(server, control, bases[index], SLACK, timeout)
                         if bases else now)
        return found

    def _cycle(self, reloads: bool) -> None:
        for resync in (("CLIENT", "KILL", "TYPE", "replica"), ("DEBUG", "CHANGE-REPL-ID")):
            steps = [lambda: self._stage.control(*resync), self._save, self._rewrite,
                     self._churn, self._churn, *[self._reload] * 2 * reloads]
            for step in self._random.sample(steps, len(steps)):
                began = time.process_time()
                step()
                self.traffic.send_batch()
                # The pace is part of the input: about half a core, for all the processes.
                time.sleep(2 * (time.process_time() - began))
            wait_in_step(self.replica, self.primary)
            wait_until(lambda: len({it("DEBUG", "DIGEST") for it in self._controls.values()}) == 1,
                       "the same data on both")

    def _save(self) -> None:
        self._on_both("saves", "BGSAVE", "SCHEDULE")

    def _rewrite(self) -> None:
        self._on_both("rewrites", "BGREWRITEAOF")

    def _reload(self) -> None:
        for module in self._random.sample(list(standard_set()), 3):
            self._on_both("reloads", "MODULE", "RELOAD", module)

    def _on_both(self, event: str, *command: str) -> None:
        """Any of these may be refused for the moment."""
        for control in self._controls.values():
            self.events[event] += isinstance(control.ask(*command), str)

    def _churn(self) -> None:
        poses = self._random.sample(list(POSES.values()), 5)
        visitors = [self._stage.enter(pose) for pose in poses]
        self.traffic.send_batch()
        for visitor in visitors:
            self._random.choice(DEPARTURES)(self._stage, visitor)
        self._stage.wait_until_gone(*visitors)
        # What they have read is tracked until it changes.
        self._stage.control("MSET", "cached", 1, "other", 1)
        self._stage.control("DEL", "other")
        self.events["visitors"] += len(visitors)
