"""Run the firmware in QEMU, compare it with the desktop, inspect it, and print what it costs.

Usage: main.py TARGET OPT_LEVEL FOLDER_OF_PROGRAMS EARLYSTOP_COMMAND
"""

import json
import math
import re
import struct
import sys
from pathlib import Path
from typing import NamedTuple

from board import CORTEX_M4F, Board, Report, distance
from host import DATA, SOURCES, Host, vector
from image import Image, linked_faults, tool

KIB = 1024
# The most instructions on a Cortex-M4F, by `opt-level`.
MULTIPLY_ADD = {"s": 3.3, "3": 2.5}
FILTER_COST = 1000
# The target is 16 KiB, and within a tenth of it is met.
STREAM_FLASH = 16 * KIB * 11 // 10


class Method(NamedTuple):
    """A program's job, the flags that do the same on the desktop, and its budgets."""

    job: str
    flags: str
    flash_budget: int = 8 * KIB
    stack_budget: int = KIB
    key: str = "estimate"


LAG = "--window causal --ends open"
METHODS = {
    "landweber": Method("sensor", "--method landweber --noise-level 0.05"),
    "cg": Method("sensor", "--method cg --noise-level 0.05 --interpolate"),
    "tsvd": Method("sensor", "--method tsvd --noise-level 0.05", flash_budget=16 * KIB),
    "omp": Method("sparse", "--method omp --noise-variance 0.01", key="coefficients"),
    "tree": Method("calibration", "--method tree --noise-variance 0.25 --interpolate"),
    "periodogram": Method(
        "thermometer",
        f"--method cg --rule periodogram {LAG}",
        flash_budget=10 * KIB,
        stack_budget=3 * KIB // 2,
    ),
    "baseline": Method("glitch", LAG, flash_budget=34 * KIB, stack_budget=13 * KIB // 4),
}

# The lines of the program `everything`: a stop and its residual, or a noise variance.
BOUNDED = "--learning-rate 1.5 --nonnegative --safety-factor 1.1"
OTHER_STOPS = {
    "bounded-landweber": ("sensor", f"--method landweber --noise-level 0.05 {BOUNDED}"),
    "accelerated": ("sensor", "--noise-level 0.05 --nonnegative --safety-factor 1.1"),
    "auto": ("sensor", ""),
    "auto-bounded": ("glitch", f"{LAG} --nonnegative"),
    "auto-counts": ("glitch", f"{LAG} --counts"),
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


def code_of(source: list[str]) -> str:
    """Return Rust source without its comment lines and spacing."""
    return re.sub(r"\s", "", "".join(line for line in source if not line.startswith("//")))


class Checks(Board):
    """The checks of one build. The budgets hold for the Cortex-M4F, built for size."""

    def __init__(self, target: str, level: str, folder: Path, host: Host) -> None:
        """Check the programs in `folder`, built for `target` at the `opt-level` `level`."""
        super().__init__(target, host)
        self.folder, self.level = folder, level
        self.is_thumb, self.has_fpu = target.startswith("thumb"), target == CORTEX_M4F
        self.has_budgets = self.has_fpu and level == "s"

    def faults(self, name: str) -> dict[str, list[str]]:
        """Return what the binary shows."""
        program = self.folder / name
        return Image(program).faults() if self.is_thumb else linked_faults(program)

    def inspect(self, name: str, budgets: tuple[int, int] | None) -> tuple[Report, str]:
        """Run and inspect a program. Return its report and its row of the table."""
        report, faults = self.report(self.folder / name), self.faults(name)
        self.failures += [f"{name}: {kind}: {', '.join(where)}" for kind, where in faults.items()]
        (stack,), (instructions,) = report["stack"], report["instructions"]
        if "recursion" in faults or not self.is_thumb:
            return report, f"| `{name}` | | | {stack:.0f} | | {instructions:.0f} |"
        image = Image(self.folder / name)
        flash, bound = image.flash(), image.stack_bound()
        self.require(f"{name}: a stack of {stack} exceeds its bound {bound}", holds=stack <= bound)
        if budgets and self.has_budgets:
            self.require(f"{name}: {flash} bytes of flash", holds=flash <= budgets[0])
            self.require(f"{name}: {bound} bytes of stack", holds=bound <= budgets[1])
        costs = [flash, image.static_ram(), stack, bound, instructions]
        return report, f"| `{name}` | " + " | ".join(f"{cost:.0f}" for cost in costs) + " |"

    def control(self) -> None:
        """Require the inspection and the meters to find what was planted."""
        found = self.faults("faulty")
        in_code = ["trap", "unknown jump or frame", "recursion"] if self.is_thumb else []
        for kind in ["panic", "software f64", *in_code]:
            self.require(f"the check missed a planted fault: {kind}", holds=kind in found)
        report = self.report(self.folder / "faulty")
        (stack,), (instructions,) = report["stack"], report["instructions"]
        self.require(f"a 2 KiB array took {stack} bytes", holds=2 * KIB <= stack < 2.5 * KIB)
        counted = math.isclose(instructions, 1e6, rel_tol=0.005)
        self.require(f"a million instructions counted as {instructions}", holds=counted)

    def method(self, name: str, method: Method) -> None:
        """Check one method's stop and estimate."""
        report, row = self.inspect(name, (method.flash_budget, method.stack_budget))
        expected = self.host.run(method.job, method.flags)
        self.agree(f"{name}: the stop", report["stop"], [expected["stop"]])
        self.agree(f"{name}: the residual", report["residual"], [expected["residual"]])
        gap = self.agree(f"{name}: the estimate", report["estimate"], expected[method.key])
        if method.job == "glitch":
            self.same_notes(name, report, expected["notes"])
        error = distance(report["estimate"], vector(f"{SOURCES.get(method.job, method.job)}-truth"))
        self.require(f"{name}: the estimate is {error:.0%} from the truth", holds=error < 1 / 10)
        print(f"{row} {report['stop'][0]:.4g} | {gap:.0e} |")

    def exported_models(
        self, program: str, job: str, names: list[str], flash: int = 2 * KIB
    ) -> Report:
        """Require the models in flash to be today's export, and to predict the desktop's bits."""
        report, row = self.inspect(program, (flash, KIB))
        for name in names:
            model = DATA / f"{name}-model.json"
            source = model.with_suffix(".rs").read_text().splitlines()
            current = code_of(source) == code_of(self.host.export(model))
            self.require(f"{name}-model.rs is not what `earlystop export` writes", holds=current)
            bits = self.host.predict(model, job)
            self.require(f"the exported {name} predicts other bits", holds=report[name] == bits)
        print(f"{row} | 0 |")
        return report

    def stream(self) -> None:
        """Check the stream, the frames and the chip's own test."""
        report, row = self.inspect("stream", (STREAM_FLASH, 2 * KIB))
        self.near_whole_record("stream", report["estimate"][48:], 0, 1.3)
        if self.has_budgets:
            ram = Image(self.folder / "stream").static_ram() + report["stack"][0]
            self.require(f"stream: {ram} bytes of RAM with the stack", holds=ram <= 8 * KIB)
        print(f"{row} | |")
        report, row = self.inspect("thermal", None)
        print(f"{row} {report['stop'][0]:.4g} | {self.same_frame(report['estimate']):.0e} |")
        (worst,) = self.report(self.folder / "selftest")["worst"]
        self.require(f"the chip's own test is off by {worst}", holds=0 < worst < 1 / 20)

    def integers(self) -> None:
        """Require the filter and the models in fixed point to be cheap, and as good as in floats."""
        report, row = self.inspect("integers", (2 * KIB, KIB))
        self.near_whole_record("integers", report["estimate"], int(report["first"][0]), 1.1)
        (cost,) = report["a-sample"]
        is_cheap = cost <= FILTER_COST or not self.is_thumb
        self.require(f"the filter takes {cost} instructions a sample", holds=is_cheap)
        for name in ("tree", "omp"):
            model, flags = DATA / f"{name}-model.json", ("--integers", "--input-scale", "1000")
            source = (DATA / f"{name}-integers.rs").read_text().splitlines()
            current = code_of(source) == code_of(self.host.export(model, "rust", *flags))
            self.require(f"{name}-integers.rs is not what `export` writes", holds=current)
            bits = self.host.predict(model, "calibration")
            expected = struct.unpack(f"{len(bits)}f", struct.pack(f"{len(bits)}I", *bits))
            gap = max(abs(a - b) for a, b in zip(report[name], expected, strict=True))
            # The program prints ten bits of the fraction.
            self.require(f"the {name} in integers is off by {gap}", holds=gap < 2 / 1024)
        if self.is_thumb:
            reached = [f.name for f in Image(self.folder / "integers").reached.values()]
            floats = [name for name in reached if re.search(r"aeabi_(f|\w+2f)|float|sf\d", name)]
            self.require(f"the job in integers calls {floats}", holds=not floats)
        print(f"{row} | {cost:.0f} instructions a sample |")

    def kernels(self) -> None:
        """Require the dense products to have the bits of plain loops, and to be cheap."""
        report = self.report(self.folder / "kernels")
        self.require("a dense product has other bits than a loop", holds=report["plain"] == [81])
        for name in ("landweber", "cg"):
            (cost,) = report[name]
            print(line := f"a step of {name}: {cost:.2f} instructions a multiply-add")
            self.require(line, holds=cost <= MULTIPLY_ADD[self.level] or not self.has_fpu)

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

        frames = self.emulate(program)
        # `Length { input: Response, expected: 2, found: 3 }`, and a stop at 1 with residual 0.25.
        error = tag("Empty") + b"\1" + tag("Design") + b"\1" + struct.pack("<II", 2, 3)
        stop = tag("Outcome") + tag("Position") + struct.pack("<I", 1)
        rest = struct.pack("<f", 0.25) + tag("RuleMet") + b"\0" + struct.pack("<I", 1)
        for part in (error, stop, rest):
            self.require(f"defmt's frames {frames.hex()} lack {part.hex()}", holds=part in frames)


def main() -> None:
    """Run every check, and fail if any did."""
    target, level, folder, command = sys.argv[1:]
    checks = Checks(target, level, Path(folder), Host(Path(command)))
    checks.control()
    print(f"\n{target}, opt-level {level}\n")
    print(
        "| program | flash | static RAM | stack | stack bound | instructions | stop | from host |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, method in METHODS.items():
        checks.method(name, method)
    checks.exported_models("predict", "calibration", ["tree", "omp"])
    lookup = checks.exported_models("lookup", "gas", ["gas"])
    checks.exported_models("blend", "calibration", ["blend"], 8 * KIB)
    checks.stream()
    checks.integers()
    checks.everything()
    print()
    checks.kernels()
    if checks.has_fpu:
        print("the compact tree:", checks.tree_costs(Image(Path(folder, "lookup")).flash(), lookup))
    checks.log()
    checks.finish()


if __name__ == "__main__":
    main()
