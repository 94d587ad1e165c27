"""Keel answers random commands as the real Redis does.

KEEL_SEED picks other sequences, and KEEL_STEPS makes them longer.
"""
import os

import pytest

from interop.differential.comparison import Comparison
from interop.differential.generator import discover, merged
from interop.differential.sequence import RandomSequence
from support.paths import MODULE_FOLDER

GENERATORS = discover()
SEED = os.environ.get("KEEL_SEED", "1")
STEPS = int(os.environ.get("KEEL_STEPS", "5000"))
COMMANDS_SHOWN = 25


def as_typed(word):
    """As redis-cli reads it."""
    if word and all(32 < byte < 127 and byte not in b"\"'\\" for byte in word):
        return word.decode()
    return '"%s"' % "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\'
                            else f"\\x{byte:02x}" for byte in word)


@pytest.mark.parametrize("protocol", [2, 3], ids=["resp2", "resp3"])
@pytest.mark.parametrize("subject", [*GENERATORS, "mixed"])
def test_replies_and_contents_agree(servers, tmp_path, subject, protocol):
    # One module can be tested while others are not built.
    loaded = {module: generator for module, generator in GENERATORS.items()
              if subject in (module, "mixed") or (MODULE_FOLDER / f"{module}.so").exists()}
    settings = merged(generator.settings for generator in loaded.values())
    keel_settings = merged(generator.keel_settings for generator in loaded.values())
    rules = merged(generator.rules for generator in loaded.values())
    comparison = Comparison(servers.keel(modules=list(loaded), **settings, **keel_settings),
                            servers.redis(**settings), protocol, rules)
    sequence = RandomSequence(comparison, loaded, f"{SEED} {subject} {protocol}")
    try:
        sequence.run(list(loaded) if subject == "mixed" else [subject], STEPS)
    except (AssertionError, OSError) as failure:
        lines = [" ".join(map(as_typed, command)) for command in comparison.history]
        script = tmp_path / "commands.txt"
        script.write_text("\n".join(lines) + "\n")
        report = [f"KEEL_SEED={SEED}; all commands are in {script}, and the last are:",
                  *lines[-COMMANDS_SHOWN:], str(failure)]
        raise pytest.fail.Exception("\n".join(report), pytrace=False) from None
