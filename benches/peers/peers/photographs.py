"""Real scenes, blurred whole and then cropped and spoilt as a camera does, solved with no flags."""

import io
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product

import numpy as np
import pywt
from PIL import Image
from scipy import ndimage, signal
from skimage import color, data, restoration
from sklearn.datasets import load_sample_image

from .measure import Array
from .solving import PLAIN, OpenBlur, distance, solve, solve_noting
from .table import Options, Row, Table

SIDE = 160

# The rule's constants were fitted on other draws of the first set, and four more scenes.
SCENES: dict[str, list[Callable[[], Array]]] = {
    "choosing": [
        *(data.camera, data.astronaut, data.coins, data.moon, data.brick, data.page),
        *(data.hubble_deep_field, data.cell, data.grass, data.chelsea, data.rocket),
        partial(load_sample_image, "china.jpg"),
    ],
    "confirming": [
        *(data.coffee, data.gravel, data.immunohistochemistry, data.text, data.logo),
        *(data.colorwheel, pywt.data.ascent, pywt.data.aero, data.microaneurysms),
        lambda: data.stereo_motorcycle()[0],
    ],
}


def gaussian(deviation: float) -> Array:
    reach = int(np.ceil(3.5 * deviation))
    line = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return np.outer(line, line)


def covered(reach: float, holds: Callable[[Array, Array], Array]) -> Array:
    """The share of each pixel in which `holds(x, y)`."""
    side = 2 * int(np.ceil(reach)) + 1
    places = (np.arange(8 * side) + 0.5) / 8 - side / 2
    shares: Array = holds(*np.meshgrid(places, places)).reshape(side, 8, side, 8).mean((1, 3))
    return shares


def disc(radius: float) -> Array:
    return covered(radius, lambda x, y: np.hypot(x, y) <= radius)


def motion(length: float) -> Array:
    return covered(
        length / 2,
        lambda x, y: (abs(0.8 * x + 0.6 * y) <= length / 2) & (abs(0.6 * x - 0.8 * y) <= 0.5),
    )


BLURS = [(gaussian, 1.2), (gaussian, 2.0), (disc, 3.0), (motion, 11.0)]
NOISE = [0.003, 0.01, 0.05]
FAULTS = ["JPEG 75", "JPEG 90", "shared noise", "kernel too wide", "kernel too narrow"]


@cache
def grey(load: Callable[[], Array]) -> Array:
    scene = load()
    result: Array = 255 * color.rgb2gray(scene[..., :3]) if scene.ndim == 3 else scene.astype(float)
    return result


def shots(scenes: str, fault: str) -> Iterator[tuple[Array, Array, Array, float]]:
    """The truth, the photograph in 8 bits, the user's kernel and the noise, in every other case."""
    random = np.random.default_rng(list(f"{scenes}{fault}".encode()))
    cases = product(enumerate(map(grey, SCENES[scenes])), enumerate(BLURS), enumerate(NOISE))
    for (i, scene), (j, (shape, size)), (k, noise) in cases:
        if (i + j + k + len(fault)) % 2:
            continue
        sides = np.minimum(SIDE, np.subtract(scene.shape, 20))
        frame = tuple(
            slice((n - s) // 2, (n + s) // 2) for n, s in zip(scene.shape, sides, strict=True)
        )
        blurred = signal.fftconvolve(scene, shape(size) / shape(size).sum(), "same")[frame]
        grain = random.standard_normal(blurred.shape)
        if fault == "shared noise":
            grain = ndimage.gaussian_filter(grain, 0.7)
        photo = np.clip(np.round(blurred + 255 * noise * grain / grain.std()), 0, 255)
        if fault.startswith("JPEG"):
            file = io.BytesIO()
            Image.fromarray(photo.astype(np.uint8)).save(file, "JPEG", quality=int(fault[-2:]))
            photo = np.asarray(Image.open(file), float)
        known = shape(size * {"kernel too wide": 1.15, "kernel too narrow": 0.85}.get(fault, 1))
        yield scene[frame], photo, known / known.sum(), noise


def faded(photo: Array, kernel: Array) -> tuple[Array, tuple[slice, ...]]:
    """A copy from 0 to 1 that has no edge to wrap around, and its inside.

    After Reeves (2005), the margin is what a smooth scene would show there behind the kernel.
    """
    margin = len(kernel)
    padded = np.pad(photo / 255, margin, "edge")
    inside = tuple(slice(margin, margin + side) for side in photo.shape)
    gain = np.abs(np.fft.rfft2(kernel, padded.shape)) ** 2
    roughness = np.abs(np.fft.rfft2([[0, 1, 0], [1, -4, 1], [0, 1, 0]], padded.shape))
    for weight in np.geomspace(1, 1e-3, 300):
        explained = np.fft.rfft2(padded) * gain / (gain + weight * roughness)
        padded = np.fft.irfft2(explained, padded.shape)
        padded[inside] = photo / 255
    return padded, inside


def wiener(photo: Array, kernel: Array) -> Array:
    padded, inside = faded(photo, kernel)
    estimate: Array = restoration.unsupervised_wiener(padded, kernel, clip=False, rng=0)[0]
    return 255 * estimate[inside]


def row(scenes: str, fault: str, _: Options) -> Iterator[Row]:
    errors, warned = [], 0
    for truth, photo, kernel, _noise in shots(scenes, fault):
        estimate, has_warning = solve_noting(kernel=kernel, response=photo)
        pictures = photo, estimate, solve(*PLAIN, kernel=kernel, response=photo)
        errors.append([distance(picture, truth) for picture in pictures])
        warned += has_warning
        if fault not in FAULTS:
            blur = OpenBlur(kernel, photo.shape)
            errors[-1] += [blur.best_iteration(photo, truth)]
            errors[-1] += [distance(wiener(photo, kernel), truth)]
    psnr = 20 * np.log10(255 / np.array(errors))
    gain = psnr[:, 1] - psnr[:, 0]
    means = [f"{value:.2f}" for value in psnr.mean(0)]
    tails = f"{np.sum(gain <= 0)} of {len(gain)}", f"{gain.min():+.2f}".replace("-", "−")
    yield scenes, fault, *means[:3], "".join(means[3:4]), "".join(means[4:]), *tails, str(warned)


TABLE = Table(
    (
        *("scenes", "noise and fault", "input", "no flags", "CG", "its best iteration"),
        *("`unsupervised_wiener`", "worse than input", "least gain", "warned"),
    ),
    {
        f"{scenes}-{fault}".lower().replace(" ", "-"): partial(row, scenes, fault)
        for scenes, fault in product(SCENES, ["white", *FAULTS])
    },
)
