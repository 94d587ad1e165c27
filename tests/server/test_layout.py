"""The rules of the layout that show in the sources and the libraries.

1. The kernel knows no feature.
2. Modules see only the SDK, leave no symbol for the kernel to supply, and export only keel_module.
3. Modules meet only through services, so none includes or links another.
"""
import re
import subprocess

import pytest

from support.built import built_modules, offered_by
from support.paths import MODULE_FOLDER, ROOT

SDK = ROOT / "sdk" / "include"
MODULES = sorted(folder.parent.name for folder in ROOT.glob("modules/*/CMakeLists.txt"))

LEXEME = re.compile(r"""//[^\n]*|/\*.*?\*/|\#include[^\n]*|'(?:\\.|[^'\\])'
                        |"(?P<literal>(?:\\.|[^"\\])*)"|(?P<name>\w+)""", re.DOTALL | re.VERBOSE)
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])(.+?)[">]', re.MULTILINE)

# Names of modules that are also words of C++ or English, or categories that COMMAND reports. These
# are looked for only as a whole string literal.
PLAIN_WORDS = {"acl", "debug", "hash", "keys", "list", "pubsub", "scripting", "set", "sort",
               "stream", "string", "tls"}

# The words that frame the effects stream.
FRAMING = {"select", "multi", "exec", "del"}

# Whole literals that are spelt like a module or one of its commands, with what they really are.
HOMONYMS = {
    ("clients/client_commands.cpp", "type"): "a filter of CLIENT LIST and CLIENT KILL",
    ("clients/connection_commands.cpp", "auth"): "an option of HELLO",
    ("clients/connection_commands.cpp", "role"): "a field of HELLO's reply",
    ("config/yaml_reader.cpp", "list"): "a kind of YAML node",
    ("dispatch/command_description.cpp", "type"): "a field of a key spec",
    ("server/lifetime.cpp", "save"): "an option of SHUTDOWN",
    ("server/shutdown_setting.cpp", "save"): "the same, in a setting",
    ("server/statistics.cpp", "Memory"): "a section of INFO",
}


def sources_in(folder):
    return sorted(file for file in folder.rglob("*") if file.suffix in (".c", ".h", ".cpp", ".hpp"))


def kernel_lexemes(kind):
    """Each lexeme of that kind in the kernel's sources, with its file. Tests may name anything."""
    return [(str(file.relative_to(ROOT / "kernel")), lexeme[kind])
            for file in sources_in(ROOT / "kernel") if not file.stem.endswith("_test")
            for lexeme in LEXEME.finditer(file.read_text()) if lexeme[kind]]


def project_includes(file, folders):
    """The files of the project that `file` includes, wherever in `folders` they may be found."""
    return {(folder / name).resolve() for _, name in INCLUDE.findall(file.read_text())
            for folder in (file.parent, *folders) if (folder / name).is_file()}


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_every_module_is_built():
    assert built_modules() == MODULES != []


def test_no_literal_in_the_kernel_is_a_module_or_one_of_its_commands():
    # A module may add subcommands to the kernel's commands.
    kernels_own = {text.split("|")[0] for _, text in kernel_lexemes("literal") if "|" in text}
    names = set(MODULES).union(*(offered_by(module, "command") for module in built_modules()))
    names -= FRAMING | kernels_own
    found = {(file, text) for file, text in kernel_lexemes("literal") if text.lower() in names}
    assert found - HOMONYMS.keys() == set()


def test_the_kernel_uses_no_word_that_can_only_mean_a_module():
    distinctive = set(MODULES) - PLAIN_WORDS | {"lua", "appendonly", "psync"}
    found = {(file, word) for kind in ("name", "literal")
             for file, text in kernel_lexemes(kind)
             for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)
             if word.lower() in distinctive}
    assert found == set()


@pytest.mark.parametrize("part", ["kernel", *(f"modules/{module}" for module in MODULES), "sdk"])
def test_a_part_includes_only_itself_and_the_sdk(part):
    own = ROOT / part
    everywhere = [SDK, ROOT, ROOT / "kernel", ROOT / "modules"]
    strays = {(file, header) for file in sources_in(own)
              for header in project_includes(file, everywhere)
              if not header.is_relative_to(own) and not header.is_relative_to(SDK)}
    assert strays == set()


@pytest.mark.parametrize("module", MODULES)
def test_a_module_is_built_from_its_own_folder(module):
    recipe = (ROOT / "modules" / module / "CMakeLists.txt").read_text()
    others = [f"{other}_code" for other in MODULES if other != module]
    pattern = "|".join([r"\.\./", "keel_kernel", "(PROJECT|CMAKE)_SOURCE_DIR", *others])
    assert re.search(pattern, recipe) is None


@pytest.mark.parametrize("module", built_modules())
def test_a_library_exports_one_symbol_and_needs_nothing_of_keel(module):
    library = MODULE_FOLDER / f"{module}.so"
    exported = output_of("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
    assert [name for name in exported if not name.startswith("__odr_asan")] == ["keel_module"]
    linkage = output_of("ldd", "--function-relocs", library)
    assert "undefined symbol" not in linkage
    assert not re.search(rf"^\s*(libkeel|{re.escape(str(MODULE_FOLDER))})", linkage, re.MULTILINE)
