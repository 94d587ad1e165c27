"""What the compiler makes of the C headers, and whether one set of them can stand in for another.

Types come from the debugging information, so spelling, comments and parameter names do not count.
"""
import re
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from elftools.elf.elffile import ELFFile

Entry = Any  # of DWARF

# Structs with no `size` that may grow all the same, since only the kernel ever makes one.
MADE_BY_THE_KERNEL = {"keel_call", "keel_client", "keel_command_info", "keel_key_event",
                      "keel_report"}


class Member(NamedTuple):
    name: str
    type: str
    offset: int

    def __str__(self) -> str:
        return f"'{self.name}', {self.type} at {self.offset}"


@dataclass
class Struct:
    size: int
    members: list[Member]


@dataclass
class Abi:
    # The meaning of each macro, enumerator, typedef and variable.
    names: dict[str, str] = field(default_factory=dict)
    structs: dict[str, Struct] = field(default_factory=dict)

    def may_grow(self, name: str) -> bool:
        """A table may, unless it is also passed or held by value."""
        first = self.structs[name].members[0]
        by_value = re.compile(rf"struct {name}\b(?! const\*|\*)")
        types = (member.type for struct in self.structs.values() for member in struct.members)
        is_table = first.name == "size" and not any(map(by_value.search, types))
        return is_table or name in MADE_BY_THE_KERNEL


def read_abi(include: Path) -> Abi:
    source = "".join(f'#include "{header}"\n' for header in sorted(include.rglob("*.h")))
    source += "const void* uses_the_symbol = &keel_module;\n"

    def compiled(*flags: str) -> str:
        return subprocess.run(["cc", "-xc", "-std=c11", f"-I{include}", *flags, "-"], input=source,
                              stdout=subprocess.PIPE, text=True, check=True).stdout

    abi = Abi(dict(re.findall(r"^#define (KEEL_\w+)(.*)", compiled("-E", "-dM"), re.MULTILINE)))
    with tempfile.NamedTemporaryFile() as object_file:
        compiled("-c", "-g", "-fno-eliminate-unused-debug-types", "-o", object_file.name)
        for entry in next(ELFFile(object_file).get_dwarf_info().iter_CUs()).iter_DIEs():
            if _name(entry).lower().startswith("keel_"):
                _record(entry, abi)
    return abi


def breaches(old: Abi, new: Abi) -> Iterator[str]:
    """What a module that was built with the old headers would find changed."""
    for name, meaning in old.names.items():
        if name not in new.names:
            yield f"{name} is gone"
        elif new.names[name] != meaning and name != "KEEL_ABI_VERSION":
            yield f"{name} was {meaning.strip()}, and is {new.names[name].strip()}"
    for name, was in old.structs.items():
        now = new.structs.get(name, Struct(0, []))
        added = now.members[len(was.members):]
        if len(now.members) < len(was.members):
            yield f"{name} has lost members"
        elif changed := [pair for pair in zip(was.members, now.members) if pair[0] != pair[1]]:
            yield "{} had {}, and has {}".format(name, *changed[0])
        elif not added and now.size != was.size:
            yield f"{name} had {was.size} bytes, and has {now.size}"
        elif added and not old.may_grow(name):
            yield f"{name} cannot grow, since modules depend on its size"
        elif added and added[0].offset < was.size and name not in MADE_BY_THE_KERNEL:
            yield f"{name} has '{added[0].name}' in its padding, where `size` does not show it"


def _record(entry: Entry, abi: Abi) -> None:
    name = _name(entry)
    if entry.tag == "DW_TAG_enumerator":
        abi.names[name] = str(_value(entry, "const_value"))
    elif entry.tag in ("DW_TAG_typedef", "DW_TAG_variable"):
        abi.names[name] = _type_of(entry)
    elif entry.tag in ("DW_TAG_structure_type", "DW_TAG_union_type") and entry.has_children:
        abi.structs[name] = Struct(_value(entry, "byte_size"), _members(entry))


def _members(entry: Entry) -> list[Member]:
    return [Member(_name(it), _type_of(it) + _bits(it), _value(it, "data_member_location", 0))
            for it in entry.iter_children()]


def _bits(member: Entry) -> str:
    width = _value(member, "bit_size")
    return f":{width} from bit {_value(member, 'data_bit_offset')}" if width else ""


def _type_of(owner: Entry) -> str:
    if "DW_AT_type" not in owner.attributes:
        return "void"
    entry = owner.get_DIE_from_attribute("DW_AT_type")
    match entry.tag.removeprefix("DW_TAG_"):
        case "base_type":
            return _name(entry)
        case "typedef":
            return _type_of(entry)
        case "pointer_type":
            return f"{_type_of(entry)}*"
        case "const_type":
            return f"{_type_of(entry)} const"
        case "structure_type" | "union_type":
            return f"struct {_name(entry) or _members(entry)}"
        case "enumeration_type":
            return f"enum {_name(entry)} of {_value(entry, 'byte_size')} bytes"
        case "array_type":
            lengths = [_value(it, "upper_bound", -1) + 1 for it in entry.iter_children()]
            return f"{_type_of(entry)}{lengths}"
        case "subroutine_type":
            return f"{_type_of(entry)} ({', '.join(map(_type_of, entry.iter_children()))})"
    raise ValueError(f"the ABI has a kind of type that is not compared yet: {entry.tag}")


def _name(entry: Entry) -> str:
    return str(_value(entry, "name", b"").decode())


def _value(entry: Entry, attribute: str, otherwise: object = None) -> Any:
    found = entry.attributes.get(f"DW_AT_{attribute}")
    return otherwise if found is None else found.value
