"""tidy.py FILE...: runs clang-tidy on what has not passed before, many sources at a time.

Most of clang-tidy's time goes to the standard and GoogleTest headers, once for each translation
unit. So the sources of a folder are joined into one. If that does not compile it is split. A source
with a finding is checked again on its own, so that joining never causes a report.

A pass is remembered in ~/.cache/keel/tidy under a digest of the source, the project headers that it
includes, its flags, the configuration and the tool's version, none with the checkout's path.
"""
import bisect
import hashlib
import itertools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from joining import joinable_texts
from units import ROOT, Unit, text_of, units_covering

TOOL = "clang-tidy-19"
CONFIGURATION = ROOT / ".clang-tidy"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "keel" / "tidy"
LARGEST_BATCH = 24
# An error's line, and all up to the next one.
DIAGNOSTIC = re.compile(r"^(\S.*?):(\d+):\d+: error: .*(?:\n(?!\S.*: error: ).*)*", re.MULTILINE)

Batch = list[Unit]


class Finding(NamedTuple):
    file: Path
    line: int
    text: str


class Verdict(NamedTuple):
    passed: Sequence[Unit] = ()
    findings: Sequence[Finding] = ()
    retries: Sequence[Batch] = ()


def marker_of(unit: Unit, setup: str) -> Path:
    """The file that exists if the unit has passed."""
    parts = [setup, str(unit.file), *unit.flags]
    parts += [f"{file}\n{text_of(file)}" for file in sorted(unit.inputs)]
    text = "\0".join(parts).replace(f"{ROOT}/", "")
    return CACHE / hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()


def batches_of(units: list[Unit]) -> list[Batch]:
    """The largest first. Tests come last in a family, so that few batches read GoogleTest."""
    batches = []
    ordered = sorted(units, key=lambda unit: (unit.family, unit.file.stem.endswith("_test")))
    for _, members in itertools.groupby(ordered, key=lambda unit: unit.family):
        family = list(members)
        batches += [family[i:i + LARGEST_BATCH] for i in range(0, len(family), LARGEST_BATCH)]
    return sorted(batches, key=len, reverse=True)


def run_tool(file: Path, batch: Batch) -> list[Finding]:
    flags = dict.fromkeys(flag for unit in batch for flag in unit.flags)
    command = [TOOL, "--quiet", f"--config-file={CONFIGURATION}", str(file), "--", *flags,
               "-ferror-limit=0"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    findings = [Finding(Path(match[1]).resolve(), int(match[2]), match[0].rstrip())
                for match in DIAGNOSTIC.finditer(done.stdout)]
    if done.returncode != 0 and not findings:
        sys.exit(f"{TOOL} failed on {batch[0].file}:\n{done.stdout}{done.stderr}")
    return findings


def check(batch: Batch) -> Verdict:
    if len(batch) == 1:
        findings = run_tool(batch[0].file, batch)
        return Verdict(passed=[] if findings else batch, findings=findings)
    texts = joinable_texts([unit.file for unit in batch])
    with tempfile.TemporaryDirectory() as folder:
        joined = Path(folder).resolve() / f"joined{batch[0].file.suffix}"
        joined.write_text("".join(texts), errors="surrogateescape")
        findings = run_tool(joined, batch)

    last_lines = list(itertools.accumulate(text.count("\n") for text in texts))

    def sources_of(found: list[Finding]) -> Batch:
        places = {bisect.bisect_left(last_lines, it.line) for it in found if it.file == joined}
        return [batch[place] for place in sorted(places)]

    if errors := [it for it in findings if "[clang-diagnostic-error" in it.text]:
        part = sources_of(errors)
        if len(part) in (0, len(batch)):
            part = batch[:len(batch) // 2]
        return Verdict(retries=[part, [unit for unit in batch if unit not in part]])

    suspects = sources_of(findings)
    in_headers = [it for it in findings if it.file != joined]
    passed = [unit for unit in batch
              if unit not in suspects and not any(it.file in unit.inputs for it in in_headers)]
    return Verdict(passed, in_headers, [[unit] for unit in suspects])


def main(paths: list[str]) -> int:
    version = subprocess.run([TOOL, "--version"], capture_output=True, text=True, check=True).stdout
    setup = version.splitlines()[0] + text_of(CONFIGURATION)
    markers = {unit: marker_of(unit, setup)
               for unit in units_covering(Path(path).resolve() for path in paths)}
    due = [unit for unit, marker in markers.items() if not marker.exists()]
    print(f"{TOOL}: {len(due)} of {len(markers)} sources to check", flush=True)
    CACHE.mkdir(parents=True, exist_ok=True)

    reported: set[str] = set()
    runs = 0
    with ThreadPoolExecutor(int(os.environ.get("JOBS") or len(os.sched_getaffinity(0)))) as pool:
        running = {pool.submit(check, batch) for batch in batches_of(due)}
        while running:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            runs += len(finished)
            for verdict in (future.result() for future in finished):
                running |= {pool.submit(check, batch) for batch in verdict.retries}
                for unit in verdict.passed:
                    markers[unit].touch()
                for finding in verdict.findings:
                    if finding.text not in reported:
                        reported.add(finding.text)
                        print(finding.text, flush=True)
    print(f"{TOOL}: {len(reported)} findings in {runs} runs")
    return 1 if reported else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
