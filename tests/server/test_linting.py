"""Joining sources for clang-tidy neither hides a finding nor makes one up."""
import importlib
import shutil

import pytest

from support.paths import ROOT

CLEAN = "namespace {\nconstexpr int kLimit = 1;\n}  // namespace\nint f%d() { return kLimit; }\n"


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Gives the places of the findings in some sources, and how often the tool ran."""
    monkeypatch.syspath_prepend(ROOT / ".ci")
    tidy = importlib.import_module("tidy")
    if not shutil.which(tidy.TOOL):
        pytest.skip(f"{tidy.TOOL} is absent; `make lint` installs it")

    def run(*texts):
        files = [tmp_path / f"{number}.cpp" for number in range(len(texts))]
        for file, text in zip(files, texts):
            file.write_text(text)
        batches = [[tidy.Unit(file, ("-std=c++20",), "") for file in files]]
        places = []
        for batch in batches:
            verdict = tidy.check(batch)
            places += [(finding.file.name, finding.line) for finding in verdict.findings]
            batches += verdict.retries
        return places, len(batches)
    return run


def test_sources_with_the_same_private_name_take_one_run(check):
    assert check(CLEAN % 0, CLEAN % 1, CLEAN % 2) == ([], 1)


def test_sources_that_cannot_be_joined_are_split(check):
    assert check("int main() {}\n", "int main() {}\n") == ([], 3)


@pytest.mark.parametrize("fault", ["int* pointer = 0;", "using other::Unused;"])
def test_a_finding_is_reported_in_its_own_source(check, fault):
    faulty = f"namespace other {{ struct Unused; }}\n{fault}\n"
    assert check(CLEAN % 0, faulty, CLEAN % 2) == ([("1.cpp", 2)], 2)
