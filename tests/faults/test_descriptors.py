"""Clients that come while the server is short of descriptors."""
import resource

from faults.machine import NoDescriptors, under
from support.process import status_of
from support.waiting import wait_until


@under(NoDescriptors)
def test_running_out_of_descriptors_neither_spins_nor_crashes(fault):
    keel = fault.start()
    established = keel.client()
    assert established("PING") == "PONG"

    # A process that spins never gives up the processor of its own accord.
    def sleeps():
        return int(status_of(keel.pid)["voluntary_ctxt_switches"])

    with fault.present():
        waiting = [keel.client() for _ in range(20)]
        keel.wait_for_log(fault.cause)
        before = sleeps()
        wait_until(lambda: sleeps() >= before + 5, "the server to sleep")
        assert established("PING") == "PONG"
        assert keel.log.count(fault.cause) == 1
    assert [client("PING") for client in waiting] == ["PONG"] * len(waiting)


def test_maxclients_is_fitted_to_the_limit_on_descriptors(servers):
    # Root may raise even the hard limit, so either of the two can give way.
    server = servers.keel(launcher=["prlimit", "--nofile=200:200"])
    most_clients = int(server.client()("CONFIG", "GET", "maxclients")[1])
    limit, _ = resource.prlimit(server.pid, resource.RLIMIT_NOFILE)
    assert 100 < most_clients < limit
