"""HTTP on loopback, and the Prometheus text that comes over it."""
from contextlib import closing
from http.client import HTTPConnection

from support.waiting import PATIENCE


def fetch(port: int, path: str, method: str = "GET") -> tuple[int, str]:
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def scrape(port: int) -> dict[str, float]:
    """The samples at /metrics, by their names with their labels."""
    status, text = fetch(port, "/metrics")
    assert status == 200
    lines = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    samples = {series: float(value) for series, value in lines}
    assert len(samples) == len(lines), "a series is there twice"
    return samples
