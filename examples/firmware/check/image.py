"""What a linked program can do, read from its symbols and, for Thumb, its disassembly."""

import re
import subprocess
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SYMBOL = re.compile(r"([0-9a-f]{8}) .{6}([FO]) (\S+)\t([0-9a-f]{8}) (?:\.hidden )?(.+)")
INSTRUCTION = re.compile(r" *([0-9a-f]+): *\t([a-z]\S*)\t?([^@]*)")
CONDITION = "(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
BRANCH = re.compile(rf"(?:b|bl|blx|bx|cbn?z){CONDITION}(?:\.[wn])?")
NUMBER = "(0x[0-9a-f]+|[0-9]+)"
# The run-time library's routines for doubles, under their Arm and their GCC names.
SOFTWARE_F64 = re.compile(r"__aeabi_(c?d|\w+2d)|__\w+df(\d|[sdt]i|sf2)?$")
PANIC = re.compile(r"panick|rust_begin_unwind")


@dataclass
class Function:
    """A function's place, the stack it takes, and where it can go."""

    name: str
    start: int
    size: int
    frame: int = 0
    callees: set[int] = field(default_factory=set)
    # Instructions that would make the call graph or the stack bound unsound.
    opaque: list[str] = field(default_factory=list)
    traps: bool = False

    def holds(self, address: int) -> bool:
        """Whether an address lies in this function."""
        return self.start <= address < self.start + self.size


def tool(*command: str | Path) -> list[str]:
    """Run a program and return the lines it prints."""
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def linked_faults(path: Path) -> dict[str, list[str]]:
    """Return the faults that show in the symbols, on any chip."""
    names = tool("llvm-nm", "--demangle", "--just-symbol-name", "--defined-only", path)
    found = {
        "panic": [name for name in names if PANIC.search(name)],
        "software f64": [name for name in names if SOFTWARE_F64.match(name)],
    }
    return {kind: names for kind, names in found.items() if names}


def stack_taken(mnemonic: str, operands: str) -> int | None:
    """Return the bytes by which an instruction grows the stack, or None if that is unknown."""
    if mnemonic.startswith(("push", "vpush")):
        return (operands.count(",") + 1) * (8 if operands.startswith("{d") else 4)
    if pushed := re.search(rf"\[sp, #-{NUMBER}\]!", operands):
        return int(pushed[1], 0)
    if not operands.startswith(("sp,", "sp!")) or mnemonic.startswith(("ldm", "cmp")):
        return 0
    if mnemonic.startswith("stm") and operands.startswith("sp,"):
        return 0
    moved = re.fullmatch(rf"sp, (?:sp, )?#{NUMBER}", operands)
    if moved and mnemonic.startswith(("add", "sub")):
        return int(moved[1], 0) if mnemonic.startswith("sub") else 0
    return None


class Image:
    """A Thumb program whose work is done by the one function called `job`."""

    def __init__(self, path: Path) -> None:
        """Disassemble the program at `path`."""
        self.functions: dict[int, Function] = {}
        self.path = path
        self.data = 0
        for match in filter(None, map(SYMBOL.match, tool("llvm-objdump", "-tC", path))):
            start, size, name = int(match[1], 16), int(match[4], 16), match[5]
            if match[2] == "F" and size > 0:
                self.functions[start] = Function(name, start, size)
            elif name.startswith("firmware::data::"):
                self.data += size
        rows = [line.split() for line in tool("llvm-size", "-A", path)[1:] if line[:1] == "."]
        self.sections = {name: int(size) for name, size, _ in rows}

        function = None
        listing = tool("llvm-objdump", "-d", "--no-show-raw-insn", path)
        for match in filter(None, map(INSTRUCTION.match, listing)):
            address = int(match[1], 16)
            function = self.functions.get(address, function)
            if function and function.holds(address):
                self._read(function, match[2], match[3].strip())

        (self.job,) = (f for f in self.functions.values() if re.match(r"\w+::job\b", f.name))
        self.reached: dict[int, Function] = {}
        waiting = [self.job.start]
        while waiting:
            start = waiting.pop()
            self.reached[start] = self.functions[start]
            waiting += self.functions[start].callees - self.reached.keys()

    def _read(self, function: Function, mnemonic: str, operands: str) -> None:
        taken = stack_taken(mnemonic, operands)
        function.frame += taken or 0
        function.traps |= mnemonic.startswith(("udf", "trap"))
        unknown = taken is None or operands.startswith("pc,")
        if BRANCH.fullmatch(mnemonic) and operands != "lr":
            target = re.search(r"0x[0-9a-f]+", operands)
            address = int(target[0], 16) if target else -1
            callee = next((f for f in self.functions.values() if f.holds(address)), None)
            if callee is None:
                unknown = True
            elif callee is not function or (address == callee.start and mnemonic == "bl"):
                function.callees.add(callee.start)
        if unknown:
            function.opaque.append(f"{mnemonic} {operands}")

    def flash(self) -> int:
        """Return the bytes of all the job calls, and of all constants but the input tables."""
        code = sum(function.size for function in self.reached.values())
        return code + self.sections[".rodata"] + self.sections[".data"] - self.data

    def static_ram(self) -> int:
        """Return the bytes of all the program's statics."""
        return self.sections[".data"] + self.sections[".bss"]

    def stack_bound(self) -> int:
        """Return the stack of the deepest chain of calls. Raises CycleError on recursion."""
        depths: dict[int, int] = {}
        graph = {start: function.callees for start, function in self.reached.items()}
        for start in TopologicalSorter(graph).static_order():
            deepest = max((depths[callee] for callee in graph[start]), default=0)
            depths[start] = self.functions[start].frame + deepest
        return depths[self.job.start]

    def faults(self) -> dict[str, list[str]]:
        """Return each kind of fault found, with the functions at fault."""
        reached = self.reached.values()
        found = linked_faults(self.path) | {
            "trap": [function.name for function in reached if function.traps],
            "unknown jump or frame": [f"{f.name}: {line}" for f in reached for line in f.opaque],
        }
        try:
            self.stack_bound()
        except CycleError as cycle:
            found["recursion"] = [self.functions[start].name for start in cycle.args[1]]
        return {kind: names for kind, names in found.items() if names}
