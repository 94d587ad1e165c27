"""Where the sources, the build and the optional outside material are."""
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("KEEL_BUILD", ROOT / "build")).resolve()
KEEL = BUILD / "bin" / "keel"
MODULE_FOLDER = BUILD / "lib" / "keel"


def shared(name: str) -> Path:
    """A file of the `shared` folder beside the checkout. Skips the test if it is absent."""
    path = Path(os.environ.get("KEEL_SHARED", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"{path} is absent; KEEL_SHARED can name another folder")
    return path
