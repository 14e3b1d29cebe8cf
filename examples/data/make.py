"""Write the sample files beside this script. All of the data are synthetic."""

from pathlib import Path

import numpy as np
import numpy.typing as npt
import scipy.io
import scipy.ndimage
import scipy.signal
import scipy.sparse
from PIL import Image, ImageDraw

HERE = Path(__file__).parent
NOISE_LEVEL = 0.01

Array = npt.NDArray[np.float64]

# The photograph's size, the margin that is blurred with it and cut off, and the oversampling.
HEIGHT, WIDTH, MARGIN, FINE = 200, 320, 12, 4
# Each letter as strokes on a grid 2 wide and 4 high; a stroke is the digits x, y, x, y, ...
LETTERS = {
    "A": ["041024", "0323"],
    "E": ["20000424", "0212"],
    "L": ["000424"],
    "O": ["102123140301", "0110"],
    "P": ["04001021221303"],
    "R": ["040010211202", "1224"],
    "S": ["2010012314", "1404"],
    "T": ["0020", "1014"],
    "Y": ["001220", "1214"],
}


def write_blurred_signal() -> None:
    """Write three peaks, and what an instrument that smears them would record."""
    size, reach = 128, 8
    t = np.arange(size)
    peaks = [(1.0, 36, 3.0), (0.7, 47, 3.0), (0.5, 90, 7.0)]
    signal = np.sum([a * np.exp(-0.5 * ((t - at) / w) ** 2) for a, at, w in peaks], axis=0)
    offsets = np.arange(-reach, reach + 1)
    # Wider on one side, so that a kernel applied backwards would show.
    kernel = np.exp(-0.5 * (offsets / np.where(offsets < 0, 2.5, 3.5)) ** 2)
    kernel = np.round(kernel / kernel.sum(), 5)
    design = np.column_stack([np.convolve(unit, kernel, "same") for unit in np.eye(size)])
    blurred = design @ signal + NOISE_LEVEL * np.random.default_rng(1).standard_normal(size)

    np.savetxt(HERE / "signal.csv", signal, fmt="%.5f")
    np.savetxt(HERE / "kernel.csv", kernel, fmt="%.5f")
    np.savetxt(HERE / "blurred.csv", blurred, fmt="%.5f")
    scipy.io.mmwrite(HERE / "blur.mtx", scipy.sparse.coo_array(design))


def write_sensor_table() -> None:
    """Write a gas sensor's readings. Three of seven matter, and the noise variance is 4."""
    rng = np.random.default_rng(2)
    rows = 200
    columns = {
        "voltage": rng.uniform(0.4, 2.4, rows).round(3),
        "temperature": rng.normal(21, 6, rows).round(1),
        "humidity": rng.uniform(20, 80, rows).round(),
        "pressure": rng.normal(1013, 9, rows).round(1),
        "supply": rng.normal(3.3, 0.02, rows).round(3),
        "airflow": rng.uniform(0.1, 1.5, rows).round(2),
        "hours": rng.uniform(0, 5000, rows).round(),
    }
    exact = 12 + 40 * columns["voltage"] - 0.8 * columns["temperature"] + 0.15 * columns["humidity"]
    columns["concentration"] = (exact + rng.normal(0, 2, rows)).round(2)
    table = np.column_stack(list(columns.values()))
    np.savetxt(HERE / "sensor.csv", table, "%g", ",", header=",".join(columns), comments="")


def harbour() -> Array:
    """Draw a quay at dusk, with its margin, in red, green and blue from 0 to 255."""
    rng = np.random.default_rng(3)
    height, width, shore = HEIGHT + 2 * MARGIN, WIDTH + 2 * MARGIN, 158
    rows = np.arange(height * FINE) / FINE
    dusk = [(38, 62, 128), (120, 118, 172), (238, 160, 128), (246, 208, 140)]
    sky = np.column_stack([np.interp(rows, [0, 60, 115, shore], hue) for hue in np.transpose(dusk)])
    canvas = Image.fromarray(np.repeat(sky[:, None], width * FINE, axis=1).astype(np.uint8))
    pen = ImageDraw.Draw(canvas)

    def box(x: float, y: float, across: float, down: float, colour: str) -> None:
        pen.rectangle([FINE * at for at in (x, y, x + across, y + down)], colour)

    def shape(colour: str, *corners: float) -> None:
        pen.polygon([FINE * at for at in corners], colour)

    pen.ellipse([FINE * at for at in (236, 92, 274, 130)], "#f8ecc0")
    for colour, level, swell in [("#9a7ca0", 126, 13), ("#6a5f8e", 142, 8)]:
        ridge = level + swell * np.sin(np.arange(width + 1) / 31 + level)
        ridge += scipy.ndimage.gaussian_filter1d(rng.normal(0, 5, width + 1), 2)
        shape(colour, 0, shore, *np.column_stack([np.arange(width + 1), ridge]).flat, width, shore)

    left = 4
    for colour, storeys in zip(
        ["#c8503c", "#e6b450", "#3c8c8c", "#e8dcc8", "#b4465a", "#4670aa"],
        [4, 5, 3, 5, 4, 3],
        strict=True,
    ):
        top = shore - 8 - 13 * storeys
        box(left, top, 34, shore - top, colour)
        shape("#34283c", left - 2, top, left + 17, top - 15, left + 36, top)
        for storey, bay in np.ndindex(storeys, 3):
            pane = "#f8e496" if rng.random() < 0.45 else "#283048"
            box(left + 4.5 + 10 * bay, top + 5 + 13 * storey, 5, 8, pane)
        left += 35

    for band in range(6):
        top, half = 62 + 16 * band, 7 + band
        corners = (300 - half, top, 300 + half, top, 301 + half, top + 16, 299 - half, top + 16)
        shape(["#f0ebe1", "#c83c37"][band % 2], *corners)
    box(294, 50, 12, 10, "#f8e496")
    box(290, 59, 20, 3, "#283048")
    shape("#283048", 291, 50, 300, 41, 309, 50)
    box(0, shore - 3, width, 5, "#34303c")

    for place, letter in enumerate("EARLY STOP"):
        for stroke in LETTERS.get(letter, []):
            points = np.array(list(stroke), dtype=float).reshape(-1, 2) * (4.6, 4.2)
            points += (30 + 15 * place, 28)
            pen.line(list((FINE * points).flat), "#f4f0e6", 2 * FINE, "curve")

    fine = np.asarray(canvas, dtype=float).reshape(height, FINE, width, FINE, 3)
    scene: Array = fine.mean(axis=(1, 3))
    # The water mirrors the quay, shifted by its ripples.
    ripples = scipy.ndimage.gaussian_filter(rng.normal(size=(height, width)), (0.8, 5))
    ripples /= ripples.std()
    for row in range(shore + 2, height):
        columns = np.clip(np.arange(width) + 2 * ripples[row], 0, width - 1).astype(int)
        mirrored = scene[shore - 4 - 3 * (row - shore) // 2, columns]
        scene[row] = 0.55 * mirrored + (14, 34, 62) + 7 * ripples[row, :, None]
    return scene


def write_photograph() -> None:
    """Write the scene as a camera out of focus sees it: blurred whole, cropped, with 1 % noise."""
    y, x = np.mgrid[-4:5, -4:5]
    psf = np.round(255 * np.clip(3.7 - np.hypot(x, y), 0, 1))
    blurred = scipy.signal.convolve(harbour(), psf[..., None] / psf.sum(), "same", "direct")
    photo = blurred[MARGIN:-MARGIN, MARGIN:-MARGIN]
    photo += NOISE_LEVEL * 255 * np.random.default_rng(4).standard_normal(photo.shape)
    Image.fromarray(np.clip(photo.round(), 0, 255).astype(np.uint8)).save(HERE / "photo.png")
    Image.fromarray(psf.astype(np.uint8)).save(HERE / "psf.png")


def write_scope_trace() -> None:
    """Write pulses and a square wave on their baselines, as a sensor that lags records them."""
    rows, taps, step = 400, 40, 0.001
    irf = np.exp(-np.arange(taps) / 7)
    irf = np.round(irf / irf.sum(), 6)
    # The signals began before the record did.
    t = np.arange(1 - taps, rows)
    pulses = [(1.0, 70), (0.6, 86), (0.8, 200), (0.4, 290), (0.7, 304)]
    first = 2.5 + np.sum([a * np.exp(-0.5 * ((t - at) / 3) ** 2) for a, at in pulses], axis=0)
    second = 1.2 + 0.5 * ((t + 20) // 50 % 2)
    lagged = np.column_stack([np.convolve(signal, irf, "valid") for signal in (first, second)])
    lagged += 0.003 * np.random.default_rng(5).standard_normal(lagged.shape)

    for name, header, values, form in [
        ("scope.csv", "time,CH1,CH2", lagged, "%.3f,%.4f,%.4f"),
        ("irf.csv", "time,response", irf, "%.3f,%.6f"),
    ]:
        table = np.column_stack([step * np.arange(len(values)), values])
        np.savetxt(HERE / name, table, form, header=header, comments="")


def write_sinogram() -> None:
    """Thirty views of a few discs, each with its centre, radius and density."""
    angles, detectors = np.radians(6.0 * np.arange(30))[:, None], np.arange(64) - 32
    views = np.random.default_rng(5).normal(0, 0.2, (30, 64))
    for x, y, radius, density in [
        (0, 0, 27, 1),
        (-9, -8, 9, -0.6),
        (11, 4, 6, 0.8),
        (-3, 15, 3, 1),
    ]:
        off = detectors - (x * np.cos(angles) - y * np.sin(angles))
        views += 2 * density * np.sqrt(np.maximum(0, radius**2 - off**2))
    np.savetxt(HERE / "sinogram.csv", views, "%.2f", ",")


def write_decay() -> None:
    times = np.arange(1, 401) * 2.5
    echoes = 6 * np.exp(-times / 12) + 4 * np.exp(-times / 200)
    table = np.column_stack([times, echoes + np.random.default_rng(6).normal(0, 0.02, 400)])
    np.savetxt(HERE / "decay.csv", table, ["%g", "%.3f"], ",", header="ms,echo", comments="")


if __name__ == "__main__":
    write_blurred_signal()
    write_sensor_table()
    write_photograph()
    write_scope_trace()
    write_sinogram()
    write_decay()
