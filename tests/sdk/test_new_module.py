"""`keel new-module`."""
import shutil

import pytest

from support.program import install, run_keel


def refusal(*words, **options):
    done = run_keel("new-module", *words, **options)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr


def test_the_project_builds_passes_its_tests_and_loads(workshop, servers):
    def make(folder):
        advice = workshop.run(workshop.keel, "new-module", "my_first-1", folder=folder)
        *steps, start = [line.strip() for line in advice.splitlines() if line.startswith(" ")]
        assert start == "keel --loadmodule build/my_first-1.so"
        # Neither PATH nor CMAKE_PREFIX_PATH leads to the SDK.
        assert "100% tests passed" in workshop.run("sh", "-ec", "\n".join(steps), folder=folder)

    project = workshop.once("new-module", make) / "my_first-1"
    client = servers.keel(loadmodule=project / "build" / "my_first-1.so").client()
    assert client("MY_FIRST-1.GREET", "world") == b"Hello, world"
    assert [file for file in project.iterdir() if file.is_file() and "@" in file.read_text()] == []


def test_the_place_of_the_sdk_stays_text_in_cmake(workshop, tmp_path):
    prefix = tmp_path / 'a "b" ${c} \\d @NAME@'
    program = install(prefix, [])
    shutil.copytree(workshop.prefix / "share/keel", prefix / "share/keel")
    workshop.run(program, "new-module", "sample", folder=tmp_path)
    recipe = (tmp_path / "sample" / "CMakeLists.txt").read_text()
    (tmp_path / "print.cmake").write_text("message(" + recipe.split("HINTS ")[1].splitlines()[0])
    assert workshop.run("cmake", "-P", "print.cmake", folder=tmp_path) == f"{prefix}\n"


@pytest.mark.parametrize("name", ["", "Upper", "1st", "-x", "a b", "a/b", "..", "a.b", "a|b", "é",
                                  "a\n", "a" * 65])
def test_a_bad_name_is_refused(name, tmp_path):
    assert "cannot name a module; start with a lower-case letter" in refusal(name, folder=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_name_of_an_installed_module_is_refused(tmp_path):
    assert "'string' is installed already" in refusal("string", folder=tmp_path)
    assert "usage: keel new-module NAME" in refusal(folder=tmp_path)


def test_what_exists_is_left_alone(tmp_path):
    assert run_keel("new-module", "mine", folder=tmp_path).returncode == 0
    (tmp_path / "mine" / "module.cpp").write_text("my work")
    assert "'mine' exists already" in refusal("mine", folder=tmp_path)
    assert (tmp_path / "mine" / "module.cpp").read_text() == "my work"


def test_a_failure_leaves_nothing_behind(tmp_path):
    program = install(tmp_path / "prefix", [])
    assert "install the SDK" in refusal("mine", folder=tmp_path, program=program)
    (tmp_path / "prefix/share/keel/template/unreadable").mkdir(parents=True)
    assert "unreadable" in refusal("mine", folder=tmp_path, program=program)
    assert not (tmp_path / "mine").exists()
