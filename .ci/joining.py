"""Rewrites sources so that they can follow each other in one file, for clang-tidy.

Including them instead would hide them from the checks that look only at the main file. The rewrite
goes by the layout that clang-format gives. Where it is wrong the result fails to compile.
"""
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from units import INCLUDE, text_of

ANONYMOUS_NAMESPACE = re.compile(r"^namespace \{$.*?^\}  // namespace$", re.MULTILINE | re.DOTALL)
DECLARATION = re.compile(r"^(?!template|using enum|using namespace)"
                         r"\w[\w:<>,&* ]*?[ &*](\w+)(?:[({\[;]| [={:])", re.MULTILINE)

# A literal, an include or a member, all of which stay; or else a name in the project's namespaces.
TOKEN = re.compile(r"""'(?:\\.|[^'])'|"(?:\\.|[^"\\\n])*"|#include.*|(?:\.|->|::)\w+"""
                   r"|(?:keel::(?:[a-z]+::)*)?(\w+)")

# A change of macros makes readability-duplicate-include start afresh.
SEPARATOR = "#define KEEL_JOINED\n#undef KEEL_JOINED\n"


def private_names(text: str) -> set[str]:
    return {name for block in ANONYMOUS_NAMESPACE.findall(text)
            for name in DECLARATION.findall(block)}


def renamed(text: str, names: set[str], suffix: str) -> str:
    return TOKEN.sub(lambda token: token[0] + suffix if token[1] in names else token[0], text)


def with_anchored_includes(source: Path) -> str:
    def anchor(include: re.Match[str]) -> str:
        neighbour = source.parent / include[2]
        is_neighbour = include[1] == '"' and neighbour.is_file()
        return f'#include "{neighbour}"' if is_neighbour else include[0]

    return INCLUDE.sub(anchor, text_of(source))


def joinable_texts(sources: Sequence[Path]) -> list[str]:
    """A private name that several sources declare is made different in each."""
    texts = [with_anchored_includes(source) for source in sources]
    declared = [private_names(text) for text in texts]
    uses = Counter(name for names in declared for name in names)
    shared = {name for name, count in uses.items() if count > 1}
    return [f"{SEPARATOR}{renamed(text, names & shared, f'_{number}')}\n"
            for number, (text, names) in enumerate(zip(texts, declared))]
