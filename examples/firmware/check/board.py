"""Run programs in QEMU, and hold what they print against the desktop."""

import math
import subprocess
import sys
import tomllib
from pathlib import Path

from host import DATA, Host, vector

CORTEX_M4F = "thumbv7em-none-eabihf"
# How far f32 on the device may lie from f64 on the desktop, relative to the norm.
TOLERANCE = 1e-4
# The exported tree: its nodes, the rows that it predicts, and its budgets on a Cortex-M4F.
NODES, ROWS = 221, 200
BYTES_A_NODE, INSTRUCTIONS_A_PREDICTION = 8, 100

Report = dict[str, list[float]]


def distance(found: list[float], expected: list[float]) -> float:
    """Return the distance between two vectors, relative to the second."""
    return math.dist(found, expected) / math.hypot(*expected)


class Board:
    """An emulated board, and the checks that have failed on it."""

    def __init__(self, target: str, host: Host) -> None:
        """Run programs for the Rust target `target`, and compare them with `host`."""
        config = tomllib.loads((DATA.parent / ".cargo/config.toml").read_text())
        self.runner: list[str] = config["target"][target]["runner"].split()
        self.host = host
        self.failures: list[str] = []

    def emulate(self, program: Path) -> bytes:
        """Run a program with Cargo's runner and return its output."""
        command = [*self.runner, str(program)]
        run = subprocess.run(
            command, check=False, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        )
        if run.returncode != 0:
            sys.exit(f"{program.name} failed in QEMU: {run.stdout!r} {run.stderr!r}")
        return run.stdout

    def report(self, program: Path) -> Report:
        """Run a program and return the numbers on each line that it prints."""
        lines = map(str.split, self.emulate(program).decode().splitlines())
        return {name: [float(number) for number in numbers] for name, *numbers in lines}

    def require(self, failure: str, *, holds: bool) -> None:
        """Note `failure` unless the condition holds."""
        if not holds:
            self.failures.append(failure)

    def agree(self, what: str, found: list[float], expected: list[float]) -> float:
        """Require the device's numbers to be the desktop's, and return how far apart they are."""
        gap = distance(found, expected)
        self.require(f"{what} is {gap:.1e} from the desktop's", holds=gap <= TOLERANCE)
        return gap

    def near_whole_record(self, name: str, found: list[float], first: int, most: float) -> None:
        """Hold estimates of the stream's samples from `first` on against the desktop's error."""
        part = slice(first, first + len(found))
        truth, whole = (
            vector("stream-truth"),
            self.host.run("stream", "--window causal")["estimate"],
        )
        ratio = math.dist(found, truth[part]) / math.dist(whole[part], truth[part])
        self.require(f"{name}: {ratio:.2f} times the whole record's error", holds=ratio <= most)

    def same_frame(self, found: list[float]) -> float:
        """Require the last thermal frame to be the desktop's."""
        expected = self.host.run("moved", "--method cg --rule auto --ends open")["estimate"]
        return self.agree("thermal: the estimate", found, expected)

    def same_notes(self, name: str, report: Report, expected: list[str]) -> None:
        """Require the device's notes to be the desktop's, with a warning of the glitch."""
        codes = [key.removeprefix("note:") for key in report if key.startswith("note:")]
        self.require(f"{name}: the notes are {codes}, not {expected}", holds=codes == expected)
        self.require(
            f"{name}: no warning of the glitch", holds=report.get("note:bad_samples") == [1]
        )

    def tree_costs(self, flash: int, report: Report) -> str:
        """Hold the exported tree to its budgets, and return its costs."""
        size, time = flash / NODES, report["instructions"][0] / ROWS
        costs = f"{size:.1f} bytes a node, {time:.0f} instructions a prediction"
        within = size <= BYTES_A_NODE and time <= INSTRUCTIONS_A_PREDICTION
        self.require(f"the exported tree takes {costs}", holds=within)
        return costs

    def finish(self) -> None:
        """Fail if any check did."""
        if self.failures:
            sys.exit("\n".join(self.failures))
