"""The SDK after `cmake --install` and a move, and the examples built against it."""
import re
import shutil
import subprocess

import pytest

from sdk.workshop import EXAMPLES
from support.paths import BUILD, ROOT
from support.program import run_keel

C_PROJECT = """cmake_minimum_required(VERSION 3.25)
project(hello LANGUAGES C)
find_package(Keel 1 REQUIRED)
keel_add_module(hello SOURCES hello.c)
"""


def c_project(folder):
    shutil.copy(EXAMPLES / "hello" / "hello.c", folder)
    (folder / "CMakeLists.txt").write_text(C_PROJECT)
    return folder


def exports_of(workshop, library):
    names = workshop.run("nm", "--dynamic", "--defined-only", "--just-symbols", library,
                         folder=library.parent)
    return [name for name in names.split() if not name.startswith("__odr_asan")]


def test_nothing_installed_leads_back_to_the_checkout(workshop):
    files = [file for part in ("include", "lib/cmake", "lib/pkgconfig", "share/keel")
             for file in (workshop.prefix / part).rglob("*")]
    assert [file for file in files if file.is_symlink()] == []
    texts = {file: file.read_text() for file in files if file.is_file()}
    assert workshop.prefix / "include/keel/abi/core.h" in texts
    assert [file for file, text in texts.items()
            if any(f"{place}/" in text for place in (ROOT, BUILD, "/first"))] == []


def test_hello_builds_with_the_line_in_its_comment(workshop, servers, tmp_path):
    shutil.copy(EXAMPLES / "hello" / "hello.c", tmp_path)
    [line] = re.findall(r"^// +(cc .*)", (tmp_path / "hello.c").read_text(), re.MULTILINE)
    assert workshop.shell(line, tmp_path) == ""
    client = servers.keel(loadmodule=tmp_path / "hello.so").client()
    assert client("HELLO.GREET", "world") == [b"Hello", b"world"]


@pytest.mark.parametrize("name", ["audit", "bloom", "ratelimit"])
def test_an_example_builds_and_passes_its_own_tests(workshop, name):
    project = workshop.example(name)
    assert "100% tests passed" in workshop.test(project)
    assert exports_of(workshop, project / "build" / f"{name}.so") == ["keel_module"]


def test_a_module_takes_its_path_and_settings_from_yaml(workshop, servers):
    library = workshop.example("ratelimit") / "build" / "ratelimit.so"
    entry = {"path": str(library), "ratelimit-requests": 1, "ratelimit-window": 3_600_000}
    client = servers.keel(modules={"string": None, "ratelimit": entry}).client()
    assert [client("RATELIMIT.TAKE", "ann")[0] for _ in range(2)] == [1, 0]
    assert b"ratelimit" in [module[1] for module in client("MODULE", "LIST") if module[3] == 10000]


def test_pkg_config_is_enough_for_cpp(workshop, servers):
    def make(folder):
        shutil.copy(EXAMPLES / "ratelimit" / "module.cpp", folder)
        workshop.shell("""
            ccache c++ -std=c++20 $CXXFLAGS $(pkg-config --cflags keel) -c module.cpp
            c++ -shared $CXXFLAGS module.o $(pkg-config --libs keel) -o ratelimit.so""", folder)

    library = workshop.once("pkg-config", make) / "ratelimit.so"
    assert exports_of(workshop, library) == ["keel_module"]
    assert servers.keel(loadmodule=library).client()("RATELIMIT.TAKE", "ann")[:2] == [1, 99]


def test_a_project_in_c_installs_its_module_where_keel_finds_it(workshop, tmp_path):
    workshop.build(c_project(tmp_path))
    prefix = tmp_path / "prefix"
    workshop.run("cmake", "--install", "build", "--prefix", prefix, folder=tmp_path)
    (prefix / "bin").mkdir()
    program = shutil.copy(workshop.keel, prefix / "bin")
    assert run_keel("modules", program=program).stdout.split()[:2] == ["hello", "optional"]
    done = run_keel("check-config", "-", stdin="modules: {hello: }", program=program)
    assert "Modules: hello" in done.stdout


def test_the_build_folder_serves_as_an_sdk(workshop, tmp_path):
    workshop.build(c_project(tmp_path), f"-DKeel_DIR={BUILD}/lib/cmake/Keel")
    assert "command hello.greet" in (tmp_path / "build" / "hello.index").read_text()


def test_an_sdk_without_its_server_says_so(workshop, tmp_path):
    package = shutil.copytree(workshop.prefix / "lib/cmake/Keel", tmp_path / "lib/cmake/Keel")
    done = subprocess.run(["cmake", "-B", "build", f"-DKeel_DIR={package}"], text=True,
                          cwd=c_project(tmp_path), capture_output=True)
    assert done.returncode != 0
    assert "The SDK needs the server" in done.stderr
