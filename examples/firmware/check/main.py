"""Run the firmware in QEMU, compare it with the desktop, inspect it, and print what it costs.

Usage: main.py FOLDER_OF_PROGRAMS EARLYSTOP_COMMAND
"""

import json
import math
import re
import struct
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

from host import DATA, Host, vector
from image import Image, tool

KIB = 1024
STACK_BUDGET = KIB
# How far f32 on the device may lie from f64 on the desktop, relative to the norm.
TOLERANCE = 1e-4

Report = dict[str, list[float]]


class Method(NamedTuple):
    """A program's job, the flags that do the same on the desktop, and its budget of flash."""

    job: str
    flags: str
    flash_budget: int = 8 * KIB
    key: str = "estimate"


METHODS = {
    "landweber": Method("sensor", "--method landweber --noise-level 0.05"),
    "cg": Method("sensor", "--method cg --noise-level 0.05 --interpolate"),
    "tsvd": Method("sensor", "--method tsvd --noise-level 0.05", flash_budget=16 * KIB),
    "omp": Method("sparse", "--method omp --noise-variance 0.01", key="coefficients"),
    "tree": Method("calibration", "--method tree --noise-variance 0.25 --interpolate"),
}

# The lines of the program `everything`: a stop and its residual, or a noise variance.
BOUNDED = "--learning-rate 1.5 --nonnegative --safety-factor 1.1"
OTHER_STOPS = {
    "bounded-landweber": ("sensor", f"--method landweber --noise-level 0.05 {BOUNDED}"),
    "accelerated": ("sensor", "--noise-level 0.05 --nonnegative --safety-factor 1.1"),
    "smooth-cg": ("sensor", "--smooth --iterations 3"),
    "periodogram-cg": ("sensor", "--method cg --rule periodogram"),
    "interpolated-cg": METHODS["cg"][:2],
    "toeplitz-cg": METHODS["cg"][:2],
    "two-step-tsvd": ("sensor", "--method tsvd --noise-level 0.05 --two-step"),
    "two-step-omp": ("sparse", "--method omp --two-step --rule discrepancy"),
    "boosting": ("sparse", "--method boost --rule discrepancy"),
    "best-first-tree": ("calibration", "--method tree --growth best-first --noise-variance 0.25"),
}
NOISE_ESTIMATES = {
    # Its sweeps end at a tolerance that depends on the precision: here 6e-4 short of f64's value.
    "scaled-lasso": ("sparse", "--method omp --rule discrepancy --precision f32"),
    "nearest-neighbour": ("calibration", "--method tree --rule discrepancy"),
}


def emulate(program: Path) -> bytes:
    """Run a program with Cargo's runner and return its output."""
    config = tomllib.loads((DATA.parent / ".cargo/config.toml").read_text())
    command = [*config["target"][config["build"]["target"]]["runner"].split(), program]
    run = subprocess.run(
        command, check=False, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
    )
    if run.returncode != 0:
        sys.exit(f"{program.name} failed in QEMU: {run.stdout!r} {run.stderr!r}")
    return run.stdout


def read_report(program: Path) -> Report:
    """Run a program and return the numbers on each line that it prints."""
    lines = map(str.split, emulate(program).decode().splitlines())
    return {name: [float(number) for number in numbers] for name, *numbers in lines}


def distance(found: list[float], expected: list[float]) -> float:
    """Return the distance between two vectors, relative to the second."""
    return math.dist(found, expected) / math.hypot(*expected)


def code_of(source: list[str]) -> str:
    """Return Rust source without its comment lines and spacing."""
    return re.sub(r"\s", "", "".join(line for line in source if not line.startswith("//")))


class Checks:
    """The checks, which gather every failure."""

    def __init__(self, folder: Path, host: Host) -> None:
        """Check the programs in `folder` against `host`."""
        self.folder, self.host = folder, host
        self.failures: list[str] = []

    def require(self, failure: str, *, holds: bool) -> None:
        """Note `failure` unless the condition holds."""
        if not holds:
            self.failures.append(failure)

    def agree(self, what: str, found: list[float], expected: list[float]) -> float:
        """Require the device's numbers to be the desktop's, and return how far apart they are."""
        gap = distance(found, expected)
        self.require(f"{what} is {gap:.1e} from the desktop's", holds=gap <= TOLERANCE)
        return gap

    def inspect(self, name: str, flash_budget: int | None) -> tuple[Report, str]:
        """Run and inspect a program. Return its report and its row of the table."""
        image, report = Image(self.folder / name), read_report(self.folder / name)
        faults = image.faults()
        self.failures += [f"{name}: {kind}: {', '.join(where)}" for kind, where in faults.items()]
        if "recursion" in faults:
            return report, f"| `{name}` |"
        flash, bound, (stack,) = image.flash(), image.stack_bound(), report["stack"]
        self.require(f"{name}: a stack of {stack} exceeds its bound {bound}", holds=stack <= bound)
        if flash_budget:
            self.require(f"{name}: {flash} bytes of flash", holds=flash <= flash_budget)
            self.require(f"{name}: {bound} bytes of stack", holds=bound <= STACK_BUDGET)
        costs = [flash, image.static_ram(), stack, bound, report["instructions"][0]]
        return report, f"| `{name}` | " + " | ".join(f"{cost:.0f}" for cost in costs) + " |"

    def control(self) -> None:
        """Require the inspection and the meters to find what was planted."""
        found = Image(self.folder / "faulty").faults()
        for kind in ["panic", "trap", "software f64", "unknown jump or frame", "recursion"]:
            self.require(f"the check missed a planted fault: {kind}", holds=kind in found)
        report = read_report(self.folder / "faulty")
        (stack,), (instructions,) = report["stack"], report["instructions"]
        self.require(f"a 2 KiB array took {stack} bytes", holds=2 * KIB <= stack < 2.5 * KIB)
        counted = math.isclose(instructions, 1e6, rel_tol=0.005)
        self.require(f"a million instructions counted as {instructions}", holds=counted)

    def method(self, name: str, method: Method) -> None:
        """Check one method's stop and estimate."""
        report, row = self.inspect(name, method.flash_budget)
        expected = self.host.run(method.job, method.flags)
        self.agree(f"{name}: the stop", report["stop"], [expected["stop"]])
        self.agree(f"{name}: the residual", report["residual"], [expected["residual"]])
        gap = self.agree(f"{name}: the estimate", report["estimate"], expected[method.key])
        error = distance(report["estimate"], vector(f"{method.job}-truth"))
        self.require(f"{name}: the estimate is {error:.0%} from the truth", holds=error < 1 / 10)
        print(f"{row} {report['stop'][0]:.4g} | {gap:.0e} |")

    def exported_models(self) -> None:
        """Require the models in flash to be today's export, and to predict the desktop's bits."""
        report, row = self.inspect("predict", 2 * KIB)
        for name in ("tree", "omp"):
            model = DATA / f"{name}-model.json"
            source = model.with_suffix(".rs").read_text().splitlines()
            current = code_of(source) == code_of(self.host.export(model))
            self.require(f"{name}-model.rs is not what `earlystop export` writes", holds=current)
            bits = [struct.unpack("I", struct.pack("f", y))[0] for y in self.host.predict(model)]
            self.require(f"the exported {name} predicts other bits", holds=report[name] == bits)
        print(f"{row} | 0 |")

    def everything(self) -> None:
        """Check the rest of the interface, which has no budget."""
        report, row = self.inspect("everything", None)
        gaps = []
        for name, (job, flags) in OTHER_STOPS.items():
            expected = self.host.run(job, flags)
            for found, key in zip(report[name], ["stop", "residual"], strict=True):
                gaps.append(self.agree(f"{name}: the {key}", [found], [expected[key]]))
        for name, (job, flags) in NOISE_ESTIMATES.items():
            variance = self.host.run(job, flags)["noise_variance"]
            gaps.append(self.agree(name, report[name], [variance]))
        print(f"{row} | {max(gaps):.0e} |")

    def log(self) -> None:
        """Require `defmt`'s frames to hold the fields, each type after its interned format."""
        program = self.folder / "logged"
        symbols = (line.split(maxsplit=2) for line in tool("llvm-nm", program) if '"data"' in line)
        formats = {json.loads(name)["data"]: int(index, 16) for index, _, name in symbols}

        def tag(start: str) -> bytes:
            (index,) = (index for text, index in formats.items() if text.startswith(start))
            return struct.pack("<H", index)

        frames = emulate(program)
        # `Length { input: Response, expected: 2, found: 3 }`, and a stop at 1 with residual 0.25.
        error = tag("Empty") + b"\1" + tag("Design") + b"\1" + struct.pack("<II", 2, 3)
        stop = tag("Outcome") + tag("Position") + struct.pack("<I", 1)
        rest = struct.pack("<f", 0.25) + tag("RuleMet") + b"\0" + struct.pack("<I", 1)
        for part in (error, stop, rest):
            self.require(f"defmt's frames {frames.hex()} lack {part.hex()}", holds=part in frames)


def main() -> None:
    """Run every check, and fail if any did."""
    folder, command = map(Path, sys.argv[1:])
    checks = Checks(folder, Host(command))
    checks.control()
    print(
        "| program | flash | static RAM | stack | stack bound | instructions | stop | from host |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, method in METHODS.items():
        checks.method(name, method)
    checks.exported_models()
    checks.everything()
    checks.log()
    if checks.failures:
        sys.exit("\n".join(checks.failures))


if __name__ == "__main__":
    main()
