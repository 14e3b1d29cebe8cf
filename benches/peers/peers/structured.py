"""Conjugate gradients on a large sparse matrix and on a blurred image."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, ndimage

from .inputs import blurred, stencil
from .inverse import Product, cgls, lsqr_steps
from .measure import Array, Contender, call, python, rust
from .race import Peer, Race

STEPS = 20


def sparse_job(design: Any, y: Array) -> Contender:
    parts = {"design": design.data, "offsets": design.indptr, "indices": design.indices}
    return rust(
        "inverse", "float64", method="cg", layout="sparse", response=y, steps=STEPS, **parts
    )


def convolution_job(kernel: Array, y: Array) -> Contender:
    layout = "image" if y.ndim == 2 else "signal"
    job = {"method": "cg", "layout": layout, "design": kernel, "response": y, "steps": STEPS}
    return rust("inverse", y.dtype.name, **job)


def sparse_race() -> Race:
    design, y = stencil(1000)
    variants = {
        "loop": call(cgls, design.dot, design.T.dot, y, STEPS),
        "lsqr": call(lsqr_steps, design, y, STEPS),
    }
    return Race(
        f"CG, sparse, 10⁶ unknowns, {STEPS} steps",
        sparse_job(design, y),
        [Peer("SciPy", variants, 1.3)],
    )


def image_race(side: int, separable: bool, target: float, precision: str = "float64") -> Race:
    taps = 25
    kernel, y = (part.astype(precision) for part in blurred((side, side), taps, separable))

    def deblur(threads: int) -> Array:
        shape = (fft.next_fast_len(side + taps // 2, real=True),) * 2
        wrapped = np.roll(np.pad(kernel, (0, shape[0] - taps)), (-(taps // 2),) * 2, (0, 1))

        def product(spectrum: Array) -> Product:
            return lambda x: fft.irfft2(fft.rfft2(x, shape) * spectrum, shape, overwrite_x=True)[
                :side, :side
            ]

        with fft.set_workers(threads):
            spectrum = fft.rfft2(wrapped)
            return cgls(product(spectrum), product(spectrum.conj()), y, STEPS)

    def two_passes(apply: Callable[..., Array]) -> Product:
        down, across = kernel.sum(axis=1), kernel.sum(axis=0)
        return lambda x: apply(apply(x, down, 0, mode="constant"), across, 1, mode="constant")

    tolerance = 1e-8 if precision == "float64" else 1e-3
    peers = [Peer("SciPy FFT", {"loop": python(deblur, np.ravel)}, target, tolerance)]
    if separable:
        products = two_passes(ndimage.convolve1d), two_passes(ndimage.correlate1d)
        loop = python(lambda _: cgls(*products, y, STEPS), np.ravel)
        peers.append(Peer("SciPy ndimage, two passes", {"loop": loop}, 1, tolerance))
    blur = f"{'separable' if separable else 'slanted'} {taps} × {taps} blur"
    suffix = "" if precision == "float64" else ", f32"
    return Race(
        f"CG, {side} × {side} image, {blur}, {STEPS} steps{suffix}",
        convolution_job(kernel, y),
        peers,
    )
