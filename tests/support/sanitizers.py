"""What the build under test was compiled with.

A sanitizer brings an allocator of its own, which holds on to freed memory, and its own `new`, which
`used_memory` does not count.
"""
import re
from functools import cache

from support.paths import BUILD


@cache
def sanitizers() -> str:
    """As for -fsanitize; empty if there are none."""
    found = re.search(r"^KEEL_SANITIZE:\w+=(.+)", (BUILD / "CMakeCache.txt").read_text(), re.M)
    return found[1] if found else ""


def assert_no_report(output: str) -> None:
    """The exit status does not tell of one in a child, or in a server that is killed or fails."""
    assert not re.search(r"ERROR: \w+Sanitizer|WARNING: ThreadSanitizer|:\d+: runtime error: ",
                         output), f"a sanitizer has found a fault:\n{output}"
