"""The ABI only grows, and modules built with the headers of each released version still work."""
import shutil

import pytest

from sdk import kept
from sdk.abi import breaches, read_abi
from sdk.workshop import EXAMPLES, compiler_flags
from support.paths import ROOT

each_version = pytest.mark.parametrize("version", kept.versions(), ids=lambda file: file.stem)

# The parts of the C++ layer that the examples link.
LAYER = ["api", "codec", "hooks", "module", "numbers", "packed", "result", "setting", "text"]

# A header with one of each thing that the ABI has.
SAMPLE = """== sample.h
#include <stddef.h>
#include <stdint.h>
#define KEEL_ABI_VERSION 1
#define KEEL_TABLE "keel.table/1"
enum { KEEL_FLAG = 1 << 3 };
typedef enum keel_kind { KEEL_FIRST, KEEL_SECOND } keel_kind;
typedef struct keel_plain { char text[16]; } keel_plain;
typedef struct keel_result { size_t size; keel_kind kind; } keel_result;
typedef struct keel_call { void* context; int db; } keel_call;
typedef struct keel_table {
  size_t size;
  keel_result (*run)(keel_call* call, const struct keel_table* table, int32_t count);
  int last;
} keel_table;
extern const keel_table keel_module;
"""


@each_version
def test_nothing_released_has_changed(version, tmp_path):
    released = read_abi(kept.unpack(version.read_text(), tmp_path))
    assert list(breaches(released, read_abi(kept.INCLUDE))) == [], "see docs/abi.md"


def test_version_1_is_kept():
    assert "abi-1.txt" in [file.name for file in kept.versions()]


def test_keeping_the_headers_loses_nothing(tmp_path):
    assert read_abi(kept.unpack(kept.pack(kept.INCLUDE), tmp_path)) == read_abi(kept.INCLUDE)


def breaches_after(folder, text, old, new):
    assert old in text
    return list(breaches(read_abi(kept.unpack(text, folder / "before")),
                         read_abi(kept.unpack(text.replace(old, new), folder / "after"))))


def test_a_change_planted_in_the_real_headers_is_caught(tmp_path):
    found = breaches_after(tmp_path, kept.pack(kept.INCLUDE), "const char* data;", "char* data;")
    assert found == ["keel_bytes had 'data', char const* at 0, and has 'data', char* at 0"]


@pytest.mark.parametrize("old, new, report", [
    ("int32_t count)", "int64_t count)", "keel_table had 'run'"),
    ("int32_t count)", "uint32_t count)", "keel_table had 'run'"),
    ("int32_t count)", "int32_t count, int more)", "keel_table had 'run'"),
    ("keel_result (*run)", "keel_result* (*run)", "keel_table had 'run'"),
    ("  int last;", "", "keel_table has lost members"),
    ("  int last;", "  int early; int last;", "keel_table had 'last'"),
    ("  int last;", "  int last : 4;", "keel_table had 'last'"),
    ("  int last;", "  int last; int more;", "keel_table has 'more' in its padding"),
    ("text[16]", "text[8]", "keel_plain had 'text'"),
    ("struct keel_result {", "struct __attribute__((packed)) keel_result {", "keel_result had 16"),
    ("} keel_plain;", "void* more; } keel_plain;", "keel_plain cannot grow"),
    ("} keel_result;", "void* more; } keel_result;", "keel_result cannot grow"),
    ("KEEL_FIRST, KEEL_SECOND", "KEEL_SECOND, KEEL_FIRST", "KEEL_FIRST was 0, and is 1"),
    ("1 << 3", "1 << 4", "KEEL_FLAG was 8, and is 16"),
    ("keel.table/1", "keel.table/2", "KEEL_TABLE was"),
    ("#define KEEL_TABLE", "#define KEEL_DESK", "KEEL_TABLE is gone"),
    ("const keel_table keel_module", "const keel_plain keel_module", "keel_module was"),
])
def test_each_kind_of_change_is_caught(old, new, report, tmp_path):
    assert report in "\n".join(breaches_after(tmp_path, SAMPLE, old, new))


@pytest.mark.parametrize("old, new", [
    ("} keel_table;", "void (*more)(void); } keel_table;"),
    ("} keel_call;", "char more; } keel_call;"),
    ("KEEL_SECOND", "KEEL_SECOND, KEEL_THIRD"),
    ("VERSION 1", 'VERSION 2\n#define KEEL_MORE "keel.more/1"\nstruct keel_more { size_t size; };'),
    ("int32_t count", "int number"),
])
def test_growth_is_allowed(old, new, tmp_path):
    assert breaches_after(tmp_path, SAMPLE, old, new) == []


def build_examples(workshop, version, folder):
    """With the released C headers, and nothing but the C++ layer of today."""
    kept.unpack(version.read_text(), folder / "released")
    shutil.copytree(workshop.prefix / "include", folder / "layer",
                    ignore=shutil.ignore_patterns("*.h"))
    for part in LAYER:
        shutil.copy(ROOT / "sdk" / "src" / f"{part}.cpp", folder / "layer")
    flags = ["-Ireleased", "-Ilayer", "-fPIC", "-fvisibility=hidden", *compiler_flags()]

    def objects_of(part):
        sources = [file.relative_to(folder) for file in sorted((folder / part).glob("*.cpp"))
                   if not file.stem.endswith("_test")]
        for file in sources:
            workshop.run("ccache", "c++", "-std=c++20", *flags, "-c", file, "-o", f"{file}.o",
                         folder=folder)
        return [f"{file}.o" for file in sources]

    layer = objects_of("layer")
    workshop.run("cc", "-shared", *flags, EXAMPLES / "hello/hello.c", "-ohello.so", folder=folder)
    for name in ("audit", "bloom", "ratelimit"):
        workshop.copy_example(name, folder)
        workshop.run("c++", "-shared", *flags, *objects_of(name), *layer, "-lfmt", "-lxxhash",
                     "-Wl,--no-undefined", f"-o{name}.so", folder=folder)


@each_version
def test_the_examples_work_when_built_with_released_headers(version, workshop, servers):
    folder = workshop.once(version.stem, lambda folder: build_examples(workshop, version, folder))
    flags = [word for library in folder.glob("*.so") for word in ("--loadmodule", library)]
    server = servers.keel(*flags, audit_require_name=True, ratelimit_requests=5)
    client = server.client()
    assert client("HELLO.GREET", "world") == [b"Hello", b"world"]
    assert str(client.ask("BF.ADD", "seen", "ann")).startswith("NONAME")
    client("CLIENT", "SETNAME", "ann")
    assert client("RATELIMIT.TAKE", "requests")[:2] == [1, 4]
    assert client("BF.ADD", "seen", "ann") == 1
    server.wait_for_log('ran bf.add "seen"')
    client("SAVE")
    server.restart()
    assert server.client()("BF.MEXISTS", "seen", "ann", "bob") == [1, 0]
