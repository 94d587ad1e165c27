"""The project's translation units: how each is compiled, and which project files it reads."""
import functools
import json
import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*([<"])([^">]+)[">]', re.MULTILINE)

# The flags that change what the source means. The others concern the compiler's output.
MEANINGFUL = ("-D", "-U", "-I", "-isystem", "-include", "-std=", "-m")


@functools.cache
def text_of(file: Path) -> str:
    return file.read_text(errors="surrogateescape")


@dataclass(frozen=True)
class Unit:
    file: Path
    flags: tuple[str, ...]
    # Units of one family are in one language, and come from one CMakeLists.txt.
    family: str

    @functools.cached_property
    def inputs(self) -> set[Path]:
        """The file, and the project's headers that it may include, directly or not."""
        folders = [Path(flag[2:]) for flag in self.flags if flag.startswith(f"-I{ROOT}")]
        found, unread = {self.file}, [self.file]
        while unread:
            file = unread.pop()
            headers = _included_by(file, tuple(folders)) - found
            found |= headers
            unread += headers
        return found


@functools.cache
def _included_by(file: Path, folders: tuple[Path, ...]) -> frozenset[Path]:
    candidates = (folder / name for _, name in INCLUDE.findall(text_of(file))
                  for folder in (file.parent, *folders))
    return frozenset(path.resolve() for path in candidates if path.is_file())


def built_units() -> list[Unit]:
    units: dict[Path, Unit] = {}
    for entry in json.loads((ROOT / "build" / "compile_commands.json").read_text()):
        file = Path(entry["file"]).resolve()
        # CMake spells the checkout's path as it was given, perhaps through a link.
        checkout = str(Path(entry["directory"]).parent)
        words = shlex.split(re.sub(r" (-isystem|-include) ", r" \1", entry["command"]))
        flags = tuple(word.replace(checkout, str(ROOT))
                      for word in words if word.startswith(MEANINGFUL))
        folder = words[words.index("-o") + 1].partition("CMakeFiles")[0]
        units.setdefault(file, Unit(file, flags, folder + file.suffix))
    return list(units.values())


def unbuilt_unit(file: Path) -> Unit:
    """For what the build leaves alone: a project of its own, or a header that nothing includes."""
    language = ("-std=gnu11",) if file.suffix == ".c" else ("-xc++", "-std=gnu++20")
    return Unit(file, (*language, f"-I{ROOT}/sdk/include", f"-I{ROOT}/kernel"), str(file))


def units_covering(files: Iterable[Path]) -> list[Unit]:
    """The sources among `files`, and for each header among them one unit that reads it."""
    built = {unit.file: unit for unit in built_units()}
    units: list[Unit] = []
    for file in sorted(files, key=lambda file: (file.suffix in (".h", ".hpp"), file)):
        if not any(file in unit.inputs for unit in units):
            readers = (unit for unit in built.values() if file in unit.inputs)
            units.append(built[file] if file in built else next(readers, unbuilt_unit(file)))
    return units
