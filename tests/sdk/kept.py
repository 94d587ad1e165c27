"""The C headers of each version of the ABI as it was released, without their comments.

Run as a program, it keeps today's headers as those of their KEEL_ABI_VERSION.
"""
import re
from pathlib import Path

HERE = Path(__file__).resolve().parent
INCLUDE = HERE.parents[1] / "sdk" / "include"
PREFACE = "The C headers of this version of the ABI, as kept.py wrote them. See docs/abi.md.\n"
TITLE = re.compile(r"^== (\S+)\n", re.MULTILINE)
LITERAL_OR_COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|//.*""")


def versions() -> list[Path]:
    return sorted(HERE.glob("abi-*.txt"))


def pack(include: Path) -> str:
    text = PREFACE
    for header in sorted(include.rglob("*.h")):
        code = LITERAL_OR_COMMENT.sub(lambda found: found[1] or "", header.read_text())
        text += f"== {header.relative_to(include)}\n"
        text += "".join(f"{line.rstrip()}\n" for line in code.splitlines() if line.strip())
    return text


def unpack(text: str, include: Path) -> Path:
    parts = TITLE.split(text)[1:]
    for name, code in zip(parts[::2], parts[1::2]):
        (include / name).parent.mkdir(parents=True, exist_ok=True)
        (include / name).write_text(code)
    return include


if __name__ == "__main__":
    packed = pack(INCLUDE)
    [version] = re.findall(r"#define KEEL_ABI_VERSION (\d+)", packed)
    (HERE / f"abi-{version}.txt").write_text(packed)
