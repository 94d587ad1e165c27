"""What a module tells the differential test.

A file generators/MODULE.py that defines GENERATOR is found by itself; string.py is the example.
Commands are templates (see template.py) over vocabularies (see vocabulary.py). Some of the commands
made from them are then damaged (see mutation.py), so a Rule must cope with any arguments.
"""
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from interop.differential.template import Vocabulary
from support.resp import Client, Reply

Command = Sequence[bytes]
T = TypeVar("T")


@dataclass(frozen=True)
class Outcome:
    """A server, and what it answered."""
    client: Client
    reply: Reply


@dataclass(frozen=True)
class Rule:
    """How to treat a command for which two correct servers need not do the same.

    normalise  applied to both replies unless they are errors; see normalisers.py
    avoid      true for arguments that must not be sent, such as those that fill the memory
    reconcile  called with Keel's and Redis's outcomes after a success, to make their data equal
               again where the command depends on chance or on the clock
    blocks     the command may wait; it is then made to time out at once
    """
    normalise: Callable[[Reply], Reply] | None = None
    avoid: Callable[[Command], bool] | None = None
    reconcile: Callable[[Command, Outcome, Outcome], None] | None = None
    blocks: bool = False


@dataclass(frozen=True)
class DataType:
    """A type that the module owns. In both templates `key` is the key at hand.

    name     as TYPE gives it
    create   makes a key of the type, for other modules' commands to meet
    readers  commands whose replies together show the whole value
    """
    name: str
    create: str
    readers: Sequence[str]


@dataclass(frozen=True)
class Generator:
    """
    commands       templates, each with its weight
    type           the type that the module owns, if any
    works_on       the type that `key` mostly has, if the module owns none; else keys of all types
    vocabulary     further words for the templates, or replacements for the common ones
    rules          by command name in capitals, such as "SPOP" or "XINFO STREAM"
    settings       for both servers: low thresholds, so that values cross them
    keel_settings  the same, for those that Redis 7.0 lacks
    """
    commands: Mapping[str, float]
    type: DataType | None = None
    works_on: str | None = None
    vocabulary: Mapping[str, Vocabulary] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)
    keel_settings: Mapping[str, object] = field(default_factory=dict)


def merged(tables: Iterable[Mapping[str, T]]) -> dict[str, T]:
    """The rules or the settings of several generators."""
    return {name: value for table in tables for name, value in table.items()}


def rule_for(command: Command, rules: Mapping[str, Rule]) -> Rule:
    first, both = (b" ".join(command[:words]).upper().decode("latin-1") for words in (1, 2))
    return rules.get(both) or rules.get(first) or Rule()


def discover() -> dict[str, Generator]:
    """The generators, by the names of their modules."""
    files = sorted((Path(__file__).parents[1] / "generators").glob("*.py"))
    return {file.stem: importlib.import_module(f"interop.generators.{file.stem}").GENERATOR
            for file in files}
