"""Pictures solved with no flags, beside BM3D and total variation, which are told more."""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage, optimize
from skimage import registration

from . import photographs, variation
from .measure import Array
from .solving import PLAIN, OpenBlur, distance, solve, solve_noting
from .table import Options, Row, Table

BORDER = 25


def deblurred_by_bm3d(faded: Array, kernel: Array, level: float) -> Array:
    # It still calls NumPy's old name, and needs a square.
    vars(np).setdefault("trapz", np.trapezoid)
    from bm3d import bm3d_deblurring

    square = np.pad(faded, [(0, max(faded.shape) - side) for side in faded.shape], "edge")
    estimate: Array = bm3d_deblurring(square[..., None], level / 255, kernel)
    return 255 * estimate.reshape(square.shape)


def by_bm3d(photo: Array, kernel: Array, level: float) -> Array:
    faded, inside = photographs.faded(photo, kernel)
    return deblurred_by_bm3d(faded, kernel, level)[inside]


def line(name: str, errors: list[list[float]], warned: int) -> Row:
    means = [f"{value:.2f}" for value in (20 * np.log10(255 / np.array(errors))).mean(0)]
    return name, str(len(errors)), *means, *[""] * (5 - len(means)), str(warned)


def simulated(scenes: str, _: Options) -> Iterator[Row]:
    errors, warned = [], 0
    for truth, photo, kernel, noise in islice(photographs.shots(scenes, "white"), 0, None, 5):
        estimate, has_warning = solve_noting(kernel=kernel, response=photo)
        level = float(np.hypot(255 * noise, 12**-0.5))
        others = solve(*PLAIN, kernel=kernel, response=photo), by_bm3d(photo, kernel, level)
        errors.append([distance(picture, truth) for picture in (photo, estimate, *others)])
        errors[-1].append(variation.best(OpenBlur(kernel, photo.shape), photo, truth, level))
        warned += has_warning
    yield line(f"simulated blur, {scenes}", errors, warned)


def shaken(folder: Path) -> Iterator[tuple[Array, Array, Array]]:
    """The sharp scene, the photograph and the kernel of Levin et al.'s set."""
    for path in sorted(folder.glob("blurred*_*.png")):
        scene, shake = path.stem.removeprefix("blurred").split("_")
        names = f"sharp{scene}.png", path.name, f"kernel{shake}.png"
        sharp, photo, kernel = (np.array(Image.open(folder / name), float) for name in names)
        yield sharp, photo, kernel / kernel.sum()


def aligned_error(picture: Array, sharp: Array) -> float:
    """The scene is offset by a few pixels, and the border is not scored."""
    inside = (slice(BORDER, -BORDER),) * 2
    guess = registration.phase_cross_correlation(sharp, picture, normalization=None)[0]

    def error(shift: Array) -> float:
        return distance(ndimage.shift(picture, shift, order=1)[inside], sharp[inside])

    simplex = guess + np.array([[0, 0], [0.5, 0], [0, 0.5]])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-3}
    return float(optimize.minimize(error, guess, method="Nelder-Mead", options=options).fun)


def measured(options: Options) -> Iterator[Row]:
    if options.measured is None:
        return
    errors, warned = [], 0
    for sharp, photo, kernel in shaken(options.measured / "shake"):
        estimate, has_warning = solve_noting(kernel=kernel, response=photo)
        pictures = photo, estimate, solve(*PLAIN, kernel=kernel, response=photo)
        errors.append([aligned_error(picture, sharp) for picture in pictures])
        warned += has_warning
    yield line("real camera shake", errors, warned)


TABLE = Table(
    (
        *("pictures", "runs", "input", "no flags", "CG", "BM3D, told the noise"),
        *("total variation at its best weight", "warned"),
    ),
    {
        **{f"priors-{name}": partial(simulated, name) for name in photographs.SCENES},
        "priors-shake": measured,
    },
)
