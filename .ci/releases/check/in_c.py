"""Compile a release's C against its own header, and run it on a given library."""

import json
import math
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from library import failure_of
from release import ROOT, Record, Release
from results import Results, flatten

CC = ["cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
INCLUDE = "bindings/c/include"
PROBE = Path(__file__).with_name("probe.c")
PRECISIONS = {"f32": "float", "f64": "double"}


def execute(release: Release, library: Path, *arguments: str | Path) -> tuple[int, str]:
    """Build a program that needs every released function, and return its status and output."""
    header = (release.tree / INCLUDE / "earlystop.h").read_text()
    needed = [f"-Wl,--require-defined={name}" for name in re.findall(r"(earlystop_\w+)\(", header)]
    program, links = release.tree / "program", [str(library), *needed, "-lm", "-lpthread", "-ldl"]
    subprocess.run(
        [*CC, f"-I{release.tree / INCLUDE}", *arguments, *links, "-o", program], check=True
    )
    ran = subprocess.run([program], stdout=subprocess.PIPE, text=True, timeout=600, check=False)
    return ran.returncode, ran.stdout


def check_sources(release: Release) -> Iterator[str]:
    """Yield what no longer compiles with today's header: programs, constants and prototypes."""
    header = (release.tree / INCLUDE / "earlystop.h").read_text()
    checks = ['#include "earlystop.h"']
    for name, value in re.findall(r"(EARLYSTOP_\w+) (?:= )?(-?\d+)", header):
        checks.append(f"typedef char same_{name}[{name} == {value} ? 1 : -1];")
    for prototype, name in re.findall(r"(?m)^(\w[\w *]*\b(earlystop_\w+)\([^;]*;)", header):
        checks += [f"typedef char has_{name}[sizeof &{name}];", prototype]
    (declarations := release.tree / "declarations.c").write_text("\n".join(checks) + "\n")
    blocks = re.findall(r"(?ms)^```c\n(.*?)^```", (release.tree / "docs/c.md").read_text())
    (manual := release.tree / "manual.c").write_text("".join(blocks))
    for source in declarations, manual, *release.tree.glob("bindings/c/*/*.c"):
        compiler: list[str | Path] = [*CC, f"-I{ROOT / INCLUDE}", "-fsyntax-only", source]
        yield from failure_of(f"{source.name} with today's header", compiler, ROOT)


def run_programs(release: Release, library: Path) -> dict[str, Results]:
    """Return the example's status, and for each line of the tests whether it holds."""
    folder = release.tree / "bindings/c"
    example = {"status": execute(release, library, folder / "examples/deconvolve.c")[0]}
    # The status is that of any line, so it could not be listed as corrected for one alone.
    output = execute(release, library, folder / "tests/interface.c")[1]
    failed = set(map(int, re.findall(r"(?m)^cases\.h:(\d+):", output)))
    lines = (folder / "tests/cases.h").read_text().splitlines()
    tests = {
        f"cases.h:{number}": number not in failed
        for number, line in enumerate(lines, 1)
        if re.search(r"\b(GIVES|EXPECT|NEAR)\(", line)
    }
    elsewhere = [number for number in failed if f"cases.h:{number}" not in tests]
    tests["the rest"] = output.endswith(" failures\n") and not elsewhere
    return {"C: deconvolve.c": example, "C: interface.c": tests}


def jobs(release: Release, precision: str, earlier: dict[str, Results]) -> Iterator[str]:
    """Yield the probe's calls. A run is lent the memory that it had in the `earlier` results."""
    listed = release.settings["c"]
    for job in listed["sizes"]:
        method, _, settings = job.partition(" ")
        name = json.dumps(f"C: size of {method}_{precision} {settings}".strip())
        for design in listed["designs"]:
            kind, shape = design.rstrip(")").split("(")
            shape = re.sub(r"[A-Z]\w+", r"EARLYSTOP_\g<0>", shape)
            values = f"{shape}, apply, apply, NULL" if kind == "callbacks" else f"ones, {shape}"
            given = f"E({method})(), E({kind})({values}), (E(settings)){{{settings or 0}}}"
            yield f'measure({name}, "bytes for {design}", {given});'
    for job in listed["runs"]:
        method, problem, *fields = job.split()
        name = " ".join([f"C: {method}_{precision} on {problem}", *fields])
        lent = earlier.get(name, {}).get("lent", 0)
        given = f"E({method})(), &{problem}, (E(settings)){{{' '.join(fields) or 0}}}"
        yield f"run({json.dumps(name)}, {given}, {lent});"


def promised(name: str, printed: Results) -> Results:
    """Return all numbers of a given stop, and of an automatic one only how good it is."""
    truth = printed.pop("truth", None)
    if "_auto_" not in name or truth is None:
        return dict(flatten(printed))
    kept = {key: printed[key] if key in ("lent", "status") else "given" for key in printed}
    if printed["noise_level"] > 0:
        kept["noise_level is estimated"] = True
    error = math.dist(printed["estimate"], truth) / math.hypot(*truth)
    return kept | {"error from the truth": error}


def run_probe(release: Release, library: Path, earlier: dict[str, Results]) -> dict[str, Results]:
    """Return the sizes and the runs that the release's settings list, in both precisions."""
    results: dict[str, Results] = {}
    for precision, real in PRECISIONS.items():
        (release.tree / "jobs.h").write_text("\n".join(jobs(release, precision, earlier)) + "\n")
        macros = [f"-Dreal={real}", f"-DE(name)=earlystop_##name##_{precision}"]
        status, output = execute(release, library, f"-I{release.tree}", *macros, PROBE)
        if status != 0:
            raise RuntimeError(f"{PROBE.name} ends with status {status} in {precision}")
        for name, key, text in (line.split("\t") for line in output.splitlines()):
            numbers = [
                float(word) if "e" in word or "n" in word else int(word) for word in text.split()
            ]
            results.setdefault(name, {})[key] = numbers if len(numbers) > 1 else numbers[0]
    return {name: promised(name, printed) for name, printed in results.items()}


def run(release: Release, library: Path, recorded: Record) -> dict[str, Results]:
    """Return what the release's C gives on `library`."""
    return run_programs(release, library) | run_probe(release, library, recorded["results"])


def record(release: Release, library: Path) -> Record:
    """Return what it gives on the release's own library."""
    return {"results": run(release, library, {"results": {}})}
