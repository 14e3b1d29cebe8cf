"""Run C firmware in QEMU, compare it with the desktop, and print what it costs.

Usage: in_c.py CMAKE_BUILD_FOLDER STATIC_LIBRARY EARLYSTOP_COMMAND
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from board import CORTEX_M4F, Board, Report
from host import DATA, Host
from image import linked_faults, tool

SOURCES = DATA.parent / "c"
INCLUDE = DATA.parents[2] / "bindings/c/include"
GCC = [
    "arm-none-eabi-gcc",
    *["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "-Os", "-std=gnu99"],
    *["-Wall", "-Wextra", "-Werror", "-ffunction-sections", "-fdata-sections"],
    *["--specs=rdimon.specs", "-nostartfiles", "-Wl,--gc-sections,-z,noexecstack"],
    f"-T{SOURCES / 'board.ld'}",
    f"-I{INCLUDE}",
]


class Case(NamedTuple):
    """A method's job, its settings in C and as flags, and its budget of flash in KiB."""

    job: str
    settings: str
    flags: str
    flash_budget: int
    stack_budget: int = 2560


LEVEL = ".noise_level = 0.05f"
CASES = {
    "landweber": Case("sensor", LEVEL, "--method landweber --noise-level 0.05", 16),
    "cg": Case("sensor", LEVEL, "--method cg --noise-level 0.05", 16),
    "cg_auto": Case("glitch", "0", "--window causal --ends open", 49, stack_budget=3584),
    "tsvd": Case("sensor", f"{LEVEL}, .capacity = 20", "--method tsvd --noise-level 0.05", 24),
    "omp": Case(
        "sparse",
        ".noise_variance = 0.01f, .capacity = 12",
        "--method omp --noise-variance 0.01",
        16,
    ),
    "omp_auto": Case("sparse", ".capacity = 24", "--method omp --rule auto", 17),
    "tree": Case(
        "calibration",
        ".noise_variance = 0.25f, .capacity = 31, .flags = EARLYSTOP_INTERPOLATE",
        "--method tree --noise-variance 0.25 --interpolate",
        18,
    ),
    "tree_auto": Case("calibration", ".capacity = 63", "--method tree --rule auto", 23),
}


def array(name: str, table: str) -> tuple[str, int]:
    """Return a table as a C array, and its number of values."""
    values = (DATA / f"{table}.csv").read_text().replace(",", " ").split()
    return f"const float {name}[] = {{{','.join(values)}}};", len(values)


class Checks(Board):
    """The checks of the C interface and of an exported header."""

    def __init__(self, folder: Path, library: Path, host: Host) -> None:
        """Build in `folder`, against `library`."""
        super().__init__(CORTEX_M4F, host)
        self.folder, self.library = folder, library

    def link(self, *arguments: str | Path) -> Path:
        """Build a program."""
        program = self.folder / "program"
        subprocess.run(
            [*GCC, f"-I{self.folder}", *arguments, self.library, "-o", program], check=True
        )
        return program

    def measure(self, source: str, header: list[str], inputs: int) -> tuple[int, Report]:
        """Return the flash of a program's job, without its `inputs` numbers, and its report."""
        (self.folder / "job.h").write_text("\n".join(header) + "\n")
        alone = self.link(SOURCES / source, "-Wl,--entry=job")
        code, data = map(int, tool("llvm-size", alone)[1].split()[:2])
        self.failures += [f"{source}: {fault}" for fault in linked_faults(alone).items()]
        report = self.report(self.link(SOURCES / source, SOURCES / "board.c"))
        return code + data - 4 * inputs, report

    def whole_library(self) -> None:
        """Require that no function of the interface can panic."""
        names = re.findall(r"(earlystop_\w+)\(", (INCLUDE / "earlystop.h").read_text())
        kept = [f"-Wl,--require-defined={name}" for name in names]
        faults = linked_faults(self.link("-Wl,--entry=earlystop_status_text", *kept))
        self.require("the functions for double are not linked", holds="software f64" in faults)
        self.require(f"the library can panic: {faults.get('panic')}", holds="panic" not in faults)

    def method(self, name: str, case: Case) -> None:
        """Check one method's stop, estimate and costs."""
        expected = self.host.run(case.job, case.flags)
        readings, rows = array("readings", f"{case.job}-readings")
        if case.job == "glitch":
            values, count = array("values", "thermometer-kernel")
            shape = f"{count}, {rows}, EARLYSTOP_WINDOW_CAUSAL, EARLYSTOP_ENDS_OPEN"
            design = f"earlystop_convolution_f32(values, {shape})"
        else:
            values, count = array("values", f"{case.job}-design")
            design = f"earlystop_dense_f32(values, {rows}, {count // rows})"
        macros = {
            "METHOD": f"earlystop_{name}_f32",
            "DESIGN": design,
            "SETTINGS": case.settings,
            "ESTIMATE_LEN": len(expected["estimate"]),
        }
        header = [readings, values, *(f"#define {key} {text}" for key, text in macros.items())]
        flash, report = self.measure("method.c", header, rows + count)
        (status,), (stack,) = report["status"], report["stack"]
        self.require(f"{name}: the status is {status}", holds=status == 0)
        self.require(f"{name}: {flash} bytes of flash", holds=flash <= 1024 * case.flash_budget)
        self.require(f"{name}: {stack} bytes of stack", holds=stack <= case.stack_budget)
        self.agree(f"{name}: the stop", report["stop"], [expected["stop"]])
        gap = self.agree(f"{name}: the estimate", report["estimate"], expected["estimate"])
        if case.job == "glitch":
            self.same_notes(name, report, expected["notes"])
        costs = [flash, *report["memory"], stack, *report["instructions"]]
        print(f"| `{name}` | " + " | ".join(f"{cost:.0f}" for cost in costs) + f" | {gap:.0e} |")

    def stream_and_frames(self) -> None:
        """Check the two programs that go on for ever."""
        for name, tables in {
            "stream": {"kernel": "stream-kernel", "readings": "stream-readings"},
            "thermal": {
                "kernel": "thermal-kernel",
                "thermal": "thermal-readings",
                "moved": "moved-readings",
            },
        }.items():
            arrays, counts = zip(*(array(*table) for table in tables.items()), strict=True)
            flash, report = self.measure(f"{name}.c", list(arrays), sum(counts))
            if name == "stream":
                self.near_whole_record(name, report["estimate"][48:], 0, 1.3)
            else:
                self.same_frame(report["estimate"])
            costs = [flash, *report["memory"], *report["stack"], *report["instructions"]]
            print(f"| `{name}.c` | " + " | ".join(f"{cost:.0f}" for cost in costs) + " | |")

    def exported_tree(self) -> None:
        """Require the header to predict the desktop's bits, within its budgets."""
        model, (values, count) = DATA / "gas-model.json", array("values", "gas-design")
        flash, report = self.measure("lookup.c", [*self.host.export(model, "c"), values], count)
        bits = self.host.predict(model, "gas")
        self.require("the exported tree predicts other bits", holds=report["bits"] == bits)
        print("\nthe compact tree in C:", self.tree_costs(flash, report))


def main() -> None:
    """Run every check, and fail if any did."""
    folder, library, command = map(Path, sys.argv[1:])
    checks = Checks(folder, library, Host(command))
    for name in ("deconvolve_static", "interface_static"):
        print(checks.emulate(folder / name).decode(), end="")
    checks.whole_library()
    print("\n| method | flash | lent memory | stack | instructions | from host |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, case in CASES.items():
        checks.method(name, case)
    checks.stream_and_frames()
    checks.exported_tree()
    checks.finish()


if __name__ == "__main__":
    main()
