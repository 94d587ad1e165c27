"""The script behind `make` installs only what is missing. Here apt and dpkg are stand-ins."""
import shutil
import subprocess

import pytest

from support.paths import ROOT

MISSING = "ccache redis-tools"
INSTALL = "install --no-install-recommends"
STAND_INS = {
    "dpkg-query": f'case " {MISSING} " in *" $3 "*) exit 1;; esac; echo "installed "',
    "apt-get": 'shift 2; echo "$*" >>calls; [ "$1" = update ] && : >lists; [ -e lists ]',
    "sudo": 'echo sudo >>calls; exec "$@"',
}


@pytest.fixture
def install(tmp_path):
    """Runs the script with only the named programs, and gives its result and what it called."""
    def run(*groups, user=0, programs=tuple(STAND_INS)):
        for name, script in ({name: STAND_INS[name] for name in programs}
                             | {"id": f"echo {user}"}).items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        (tmp_path / "env").symlink_to(shutil.which("env"))
        (tmp_path / "calls").touch()
        done = subprocess.run([shutil.which("bash"), ROOT / ".ci" / "install", *groups], text=True,
                              cwd=tmp_path, env={"PATH": str(tmp_path)}, capture_output=True)
        return done, (tmp_path / "calls").read_text().splitlines()
    return run


def test_nothing_is_called_when_nothing_is_missing(install):
    done, calls = install("lint")
    assert (done.returncode, calls) == (0, [])


def test_the_lists_are_updated_when_they_are_absent(install):
    done, calls = install("build", "test")
    assert done.returncode == 0
    assert calls == [f"{INSTALL} {MISSING}", "update", f"{INSTALL} {MISSING}"]


def test_a_user_installs_through_sudo_and_only_the_groups_asked_for(install, tmp_path):
    (tmp_path / "lists").touch()
    done, calls = install("build", user=1000)
    assert (done.returncode, calls) == (0, ["sudo", f"{INSTALL} ccache"])


def test_a_program_that_came_another_way_is_left_alone(install, tmp_path):
    (tmp_path / "lists").touch()
    (tmp_path / "ccache").touch(0o755)
    done, calls = install("build", "test")
    assert (done.returncode, calls) == (0, [f"{INSTALL} redis-tools"])


def test_a_user_without_sudo_is_told_what_is_missing(install):
    done, calls = install("build", "test", user=1000, programs=["dpkg-query", "apt-get"])
    assert (done.returncode, calls) == (1, [])
    assert f": {MISSING}\n" in done.stderr


def test_a_system_without_apt_is_told_what_is_missing(install):
    done, _ = install("test", programs=[])
    assert done.returncode == 1
    assert "redis-tools" in done.stderr and "python3-pytest" not in done.stderr
