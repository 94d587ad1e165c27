"""Each header of the ABI and of the services compiles alone, as C and as C++."""
import subprocess

import pytest

from support.paths import ROOT

SDK = ROOT / "sdk" / "include"


@pytest.mark.parametrize("language, standard", [("c", "c11"), ("c++", "c++20")])
def test_each_header_compiles_alone(language, standard, tmp_path):
    headers = [header.relative_to(SDK) for header in SDK.rglob("*.h")]
    assert {"abi", "services"} <= {header.parent.name for header in headers}
    sources = [tmp_path / "_".join(header.with_suffix(".source").parts) for header in headers]
    for header, source in zip(headers, sources):
        # Twice, to try its guard; and ISO C wants a declaration in every file.
        source.write_text(f"#include <{header}>\n" * 2 + "extern int something;\n")
    done = subprocess.run(["cc", "-x", language, f"-std={standard}", "-pedantic-errors", "-Wall",
                           "-Wextra", "-Werror", "-fsyntax-only", f"-I{SDK}", *sources],
                          capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
