"""Where the tests act as a module's author: an installed Keel, and projects outside the checkout.

All of pytest's workers share one workshop, and each thing in it is made once.
"""
import fcntl
import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from support.paths import BUILD, ROOT
from support.sanitizers import sanitizers

EXAMPLES = ROOT / "examples"


def compiler_flags() -> list[str]:
    """Strict, and with the sanitizers that the SDK's libraries were built with."""
    sanitizing = [f"-fsanitize={sanitizers()}"] if sanitizers() else []
    return ["-Wall", "-Wextra", "-Werror", *sanitizing]


class Workshop:
    def __init__(self, root: Path) -> None:
        root.mkdir(exist_ok=True)
        self.root = root
        self.prefix = root / "moved"
        self.keel = self.prefix / "bin" / "keel"
        flags = " ".join(compiler_flags())
        # Paths below the root are relative for ccache, so one run's objects serve the next.
        self.environment = os.environ | {
            "CCACHE_BASEDIR": str(root), "CCACHE_NOHASHDIR": "1", "CFLAGS": flags,
            "CXXFLAGS": flags, "CMAKE_CXX_COMPILER_LAUNCHER": "ccache", "CMAKE_GENERATOR": "Ninja",
            "CMAKE_BUILD_TYPE": "None", "CMAKE_BUILD_PARALLEL_LEVEL": "2",
            "PKG_CONFIG_PATH": str(self.prefix / "lib" / "pkgconfig")}
        self.once("staged", self._install)

    def once(self, name: str, make: Callable[[Path], object]) -> Path:
        """The folder of this name, which `make` is given, empty, the first time."""
        folder, marker = self.root / name, self.root / f"{name}.made"
        with (self.root / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not marker.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                make(folder)
                marker.touch()
        return folder

    def run(self, *words: object, folder: Path, **environment: str) -> str:
        """Returns what the command prints, and fails with that if it fails."""
        done = subprocess.run(list(map(str, words)), cwd=folder, env=self.environment | environment,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert done.returncode == 0, f"{words} failed:\n{done.stdout}"
        return done.stdout

    def shell(self, script: str, folder: Path) -> str:
        """Runs commands as the docs give them, with the installed `keel` on the path."""
        path = f"{self.keel.parent}{os.pathsep}{os.environ['PATH']}"
        return self.run("sh", "-ec", script, folder=folder, PATH=path)

    def build(self, project: Path, *options: str) -> None:
        self.run("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}", *options,
                 folder=project)
        self.run("cmake", "--build", "build", folder=project)

    def test(self, project: Path) -> str:
        return self.run("ctest", "--output-on-failure", "--no-tests=error",
                        folder=project / "build")

    def example(self, name: str) -> Path:
        """A copy of an example's CMake project, built."""
        def make(folder: Path) -> None:
            self.build(self.copy_example(name, folder))

        # Every project is at this depth, so that ccache compiles the harness once for all.
        return self.once(name, make) / name

    @staticmethod
    def copy_example(name: str, folder: Path) -> Path:
        shutil.copytree(EXAMPLES / name, folder / name, ignore=shutil.ignore_patterns("build"))
        return folder / name

    def _install(self, stage: Path) -> None:
        for component in ("server", "sdk"):
            self.run("cmake", "--install", BUILD, "--prefix", "/first", "--component", component,
                     folder=stage, DESTDIR=str(stage))
        (stage / "first").rename(self.prefix)
