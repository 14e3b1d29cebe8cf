"""The same jobs on the desktop, through the `earlystop` command, in f64 on vector kernels."""

import json
import struct
import tempfile
from pathlib import Path
from typing import Any

from image import tool

DATA = Path(__file__).parent.parent / "data"
OPERATORS = {
    "sensor": "design",
    "thermometer": "kernel",
    "glitch": "kernel",
    "stream": "kernel",
    "moved": "kernel",
}
# A job that spoils another's readings has that one's kernel and truth.
SOURCES = {"glitch": "thermometer", "moved": "thermal"}
HEADERS = {
    "calibration": "counts,temperature,supply",
    "gas": "voltage,temperature,humidity,pressure,supply,airflow,hours",
    "sparse": ",".join(f"c{j}" for j in range(96)),
}


def vector(name: str) -> list[float]:
    """Read a table of one column."""
    return [float(line) for line in (DATA / f"{name}.csv").read_text().split()]


class Host:
    """The command line."""

    def __init__(self, command: Path) -> None:
        """Use the binary at `command`."""
        self.command = command

    def run(self, job: str, flags: str) -> dict[str, Any]:
        """Return the JSON result of `solve` for the sensors, or of `fit` for the other jobs."""
        if part := OPERATORS.get(job):
            operator, readings = (
                DATA / f"{SOURCES.get(job, job)}-{part}.csv",
                DATA / f"{job}-readings.csv",
            )
            files = [f"--{part}", str(operator), "--response", str(readings)]
            lines = tool(self.command, "solve", *files, "--json", *flags.split())
        else:
            lines = self._on_table(job, ["fit", "--target", "error", "--json", *flags.split()])
        result: dict[str, Any] = json.loads("\n".join(lines))
        return result

    def predict(self, model: Path, job: str) -> list[int]:
        """Return the bits of a saved model's predictions for a job's rows."""
        lines = self._on_table(job, ["predict", str(model)])[1:]
        return [struct.unpack("I", struct.pack("f", float(line)))[0] for line in lines]

    def export(self, model: Path, language: str = "rust", *flags: str) -> list[str]:
        """Return the lines of a saved model as source."""
        return tool(self.command, "export", model, "--language", language, *flags)

    def _on_table(self, job: str, arguments: list[str]) -> list[str]:
        parts = [
            (DATA / f"{job}-{part}.csv").read_text().split() for part in ("design", "readings")
        ]
        rows = [f"{HEADERS[job]},error", *map(",".join, zip(*parts, strict=True))]
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder) / "table.csv"
            table.write_text("\n".join(rows))
            return tool(self.command, *arguments, table)
