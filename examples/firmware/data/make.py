"""Write the firmware's jobs beside this script. All of the data are synthetic.

The models need the `earlystop` command on the path.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

HERE = Path(__file__).parent
Array = NDArray[np.float64]


def write_job(name: str, design: Array, truth: Array, readings: Array) -> None:
    """Write what the device is given, and the truth that it should find."""
    for part, values in {"design": design, "truth": truth, "readings": readings}.items():
        np.savetxt(HERE / f"{name}-{part}.csv", values, fmt="%.6g", delimiter=",")


def write_slow_sensor() -> None:
    """Two heat pulses, seen through a sheath and a probe that lag by 4 and 2 samples."""
    t = np.arange(64)
    kernel = np.convolve(np.exp(-t / 4), np.exp(-t / 2))[: t.size]
    lag = t[:, None] - t
    design = np.where(lag >= 0, kernel[lag] / kernel.sum(), 0).round(5)
    truth = 10 * np.exp(-0.5 * ((t - 16) / 3.5) ** 2) + 6 * np.exp(-0.5 * ((t - 34) / 4) ** 2)
    noise = 0.05 * np.random.default_rng(1).standard_normal(t.size)
    write_job("sensor", design, truth.round(5), design @ truth + noise)


def write_thermometer() -> None:
    """Two heat pulses on a room that warms, cut from a longer record of a probe with one lag."""
    t = np.arange(-23, 128)
    kernel = np.exp(-np.arange(24) / 5)
    kernel = (kernel / kernel.sum()).round(6)
    pulses = 4 * np.exp(-0.5 * ((t - 30) / 3) ** 2) + 2.5 * np.exp(-0.5 * ((t - 75) / 5) ** 2)
    truth = 21 + t / 100 + pulses
    noise = 0.02 * np.random.default_rng(4).standard_normal(128)
    readings = np.convolve(truth, kernel, "valid") + noise
    for part, values in {"kernel": kernel, "truth": truth[23:], "readings": readings}.items():
        np.savetxt(HERE / f"thermometer-{part}.csv", values, fmt="%.6g")
    readings[49] = 85
    np.savetxt(HERE / "glitch-readings.csv", readings, fmt="%.6g")


def write_stream() -> None:
    """A converter's counts behind a lag of 8 samples, and the filter that the desktop makes for it."""
    rng, t = np.random.default_rng(5), np.arange(1247)
    kernel = np.exp(-np.arange(48) / 8)
    kernel = (kernel / kernel.sum()).round(6)
    pulses = [
        rng.uniform(100, 500) * np.exp(-0.5 * ((t - at) / 4) ** 2) for at in range(90, 1247, 85)
    ]
    truth = 12000 + 150 * np.sin(t / 60) + np.sum(pulses, 0)
    readings = np.round(np.convolve(truth, kernel, "valid") + rng.normal(0, 2, 1200))
    for part, values in {"kernel": kernel, "truth": truth[47:], "readings": readings}.items():
        np.savetxt(HERE / f"stream-{part}.csv", values, fmt="%.6g")
    files = ["--kernel", HERE / "stream-kernel.csv", "--response", HERE / "stream-readings.csv"]
    flags = ["--window", "causal", "--filter", HERE / "stream-filter.rs", "--integers"]
    subprocess.run(["earlystop", "solve", *map(str, files + flags)], check=True)


def write_thermal() -> None:
    """Two frames of a thermal camera of 32 x 24 pixels, in which a warm patch moves."""
    rng, line = np.random.default_rng(6), np.array([1, 4, 6, 4, 1]) / 16
    kernel, (rows, cols) = np.outer(line, line), np.ogrid[-2:26, -2:34]
    np.savetxt(HERE / "thermal-kernel.csv", kernel, fmt="%.8g", delimiter=",")
    for name, left in (("thermal", 8), ("moved", 15)):
        scene = 22 + 10 * ((abs(rows - 11) < 4) & (abs(cols - left) < 3))
        seen = np.lib.stride_tricks.sliding_window_view(scene, (5, 5))
        frame = np.tensordot(seen, kernel) + rng.normal(0, 0.1, (24, 32))
        np.savetxt(HERE / f"{name}-readings.csv", frame, fmt="%.2f", delimiter=",")


def write_sparse_signal() -> None:
    """Five lines among 96 channels, measured through 48 masks of random signs."""
    rng = np.random.default_rng(2)
    design = rng.choice([-1.0, 1.0], (48, 96))
    truth = np.zeros(96)
    truth[[7, 23, 24, 58, 81]] = [3.0, 2.2, 1.0, 1.6, 0.7]
    write_job("sparse", design, truth, design @ truth + 0.1 * rng.standard_normal(48))


def write_calibration() -> None:
    """A converter's error in counts, which jumps with its range and with the temperature."""
    rng = np.random.default_rng(3)
    counts = rng.integers(0, 4096, 128).astype(float)
    temperature = rng.uniform(-10, 60, 128).round(1)
    supply = rng.normal(3.3, 0.02, 128).round(3)
    truth = np.array([-6.0, -1.0, 3.0, 9.0])[counts.astype(int) // 1024] + 3 * (temperature > 35)
    design = np.column_stack([counts, temperature, supply])
    readings = truth + 0.5 * rng.standard_normal(128)
    write_job("calibration", design, truth, readings)
    write_models(np.column_stack([design, readings]))


def write_models(table: Array) -> None:
    """Fit the calibration on the desktop, and export the models as Rust source."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        header = "counts,temperature,supply,error"
        np.savetxt(file.name, table, "%.6g", ",", header=header, comments="")
        fit = ["earlystop", "fit", file.name, "--target", "error", "--precision", "f32"]
        stops = {"tree": "--noise-variance 0.25 --interpolate", "omp": "--iterations 2"}
        for method, stop in stops.items():
            model = HERE / f"{method}-model.json"
            source = model.with_suffix(".rs")
            subprocess.run([*fit, "--method", method, *stop.split(), "--save", model], check=True)
            subprocess.run(["earlystop", "export", model, "--output", source], check=True)
            flags = [
                "--integers",
                "--input-scale",
                "1000",
                "--output",
                f"{HERE}/{method}-integers.rs",
            ]
            subprocess.run(["earlystop", "export", model, *flags], check=True)
        model = HERE / "blend-model.json"
        subprocess.run([*fit, "--save", model], check=True)
        subprocess.run(
            ["earlystop", "export", model, "--output", model.with_suffix(".rs")], check=True
        )


def write_gas() -> None:
    """The manual's gas sensor, and a tree of 221 nodes for it."""
    table = HERE.parents[1] / "data/sensor.csv"
    values = np.loadtxt(table, delimiter=",", skiprows=1)
    for part, columns in {"design": values[:, :-1], "readings": values[:, -1]}.items():
        np.savetxt(HERE / f"gas-{part}.csv", columns, fmt="%.6g", delimiter=",")
    model = HERE / "gas-model.json"
    flags = (
        "--target concentration --precision f32 --method tree --growth best-first --iterations 110"
    )
    subprocess.run(["earlystop", "fit", table, *flags.split(), "--save", model], check=True)
    model.write_text(json.dumps(json.loads(model.read_text()), separators=(",", ":")) + "\n")
    subprocess.run(["earlystop", "export", model, "--output", model.with_suffix(".rs")], check=True)


if __name__ == "__main__":
    write_slow_sensor()
    write_thermometer()
    write_stream()
    write_thermal()
    write_sparse_signal()
    write_calibration()
    write_gas()
