"""The peers of Landweber, conjugate gradients and truncated SVD."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft
from scipy.linalg.blas import dsymv, dsyrk
from scipy.sparse.linalg import LinearOperator, lsqr, svds

from .inputs import Phillips, phillips
from .measure import Array, Contender, call, dense, rust
from .race import Peer, Race

STEPS = 100
PILOT_STEPS = 4
NAMES = {"landweber": "Landweber", "cg": "CG"}

Product = Callable[[Array], Array]

# The loops form the squared residual in each step, as any stopping rule needs it.


def landweber(forward: Product, adjoint: Product, y: Array, steps: int, rate: float) -> Array:
    estimate, residual, residuals = np.zeros_like(y), y, []
    for _ in range(steps):
        estimate += rate * adjoint(residual)
        residual = y - forward(estimate)
        residuals.append(np.vdot(residual, residual))
    return estimate


def cgls(forward: Product, adjoint: Product, y: Array, steps: int) -> Array:
    estimate, residual, residuals = np.zeros_like(y), y.copy(), []
    direction = adjoint(residual)
    slope = np.vdot(direction, direction)
    for _ in range(steps):
        image = forward(direction)
        step = slope / np.vdot(image, image)
        estimate += step * direction
        residual -= step * image
        residuals.append(np.vdot(residual, residual))
        gradient = adjoint(residual)
        before, slope = slope, np.vdot(gradient, gradient)
        direction = gradient + slope / before * direction
    return estimate


def loop(
    method: str, products: tuple[Product, Product], y: Array, steps: int, rate: float
) -> Array:
    if method == "landweber":
        return landweber(*products, y, steps, rate)
    return cgls(*products, y, steps)


def gram_loop(method: str, design: Array, y: Array, steps: int, rate: float) -> Array:
    """The same iterates from AᵀA, of which a step reads one triangle. It forms no residuals."""
    gram, gradient = dsyrk(1.0, design.T), design.T @ y
    estimate, direction, slope = np.zeros_like(y), gradient.copy(), gradient @ gradient
    for _ in range(steps):
        if method == "landweber":
            estimate += rate * (gradient - dsymv(1.0, gram, estimate))
            continue
        normal = dsymv(1.0, gram, direction)
        step = slope / (direction @ normal)
        estimate += step * direction
        gradient -= step * normal
        before, slope = slope, gradient @ gradient
        direction = gradient + slope / before * direction
    return estimate


def lsqr_steps(design: Any, y: Array, steps: int) -> Any:
    return lsqr(design, y, atol=0, btol=0, conlim=0, iter_lim=steps)[0]


def fourier_products(diagonals: Array) -> tuple[Product, Product]:
    """SciPy's FFT at its best: the band alone, the shortest fast length, the spectrum kept."""
    size = (len(diagonals) + 1) // 2
    lags = np.flatnonzero(diagonals) - (size - 1)
    length = fft.next_fast_len(size + int(np.abs(lags).max()), real=True)
    wrapped = np.zeros(length)
    wrapped[lags] = diagonals[lags + size - 1]

    def product(spectrum: Array) -> Product:
        return lambda x: fft.irfft(fft.rfft(x, length) * spectrum, length, overwrite_x=True)[:size]

    spectrum = fft.rfft(wrapped)
    return product(spectrum), product(spectrum.conj())


def peer(
    name: str,
    variants: dict[str, Contender],
    target: float | None,
    run: tuple[str, Phillips, int],
) -> Peer:
    """A peer that must give our estimate or, after a long run of CG, our residual.

    Rounding delays CG differently in any two programs, so only a pilot run's estimates can agree.
    The long run's residuals must differ by less than the second half of its steps gains.
    """
    method, problem, steps = run
    if method != "cg" or steps == PILOT_STEPS:
        return Peer(name, variants, target)

    y, products = problem.response, fourier_products(problem.diagonals)

    def distance(*estimates: Array) -> float:
        ours, theirs = (np.linalg.norm(y - products[0](estimate)) for estimate in estimates)
        return float(abs(ours - theirs) / (problem.noise_level * np.sqrt(len(y))))

    second_half = distance(cgls(*products, y, steps), cgls(*products, y, steps // 2))
    return Peer(name, variants, target, max(second_half, 1e-8), distance)


def piloted(method: str, race: Callable[[int], Race], steps: int = STEPS) -> Race:
    return replace(race(steps), pilot=race(PILOT_STEPS) if method == "cg" else None)


def dense_variants(method: str, problem: Phillips, steps: int) -> dict[str, Contender]:
    a, y, rate = problem.design, problem.response, problem.rate
    # Phillips's matrix is symmetric, so its transpose is the same matrix in the other layout.
    variants = {
        "loop, rows": call(loop, method, (a.dot, a.T.dot), y, steps, rate),
        "loop, columns": call(loop, method, (a.T.dot, a.dot), y, steps, rate),
        "Gram matrix": call(gram_loop, method, a, y, steps, rate),
    }
    if method == "cg":
        variants["lsqr"] = call(lsqr_steps, a, y, steps)
    return variants


def dense_race(method: str, size: int, target: float, read_target: float | None) -> Race:
    problem = phillips(size)
    a, y = problem.design, problem.response

    def race(steps: int) -> Race:
        reads = {
            f"{streams}-way": rust("bare-read", design=a, steps=steps, streams=streams)
            for streams in (1, 4, 8)
        }
        variants = dense_variants(method, problem, steps)
        job: dict[str, Any] = {"method": method, "steps": steps, "rate": problem.rate}
        return Race(
            f"{NAMES[method]}, dense, n = {size}",
            dense("inverse", a, y, **job),
            [
                peer("NumPy, SciPy", variants, target, (method, problem, steps)),
                Peer("bare read", reads, read_target, 1e-8, lambda _, s: abs(s[0] / a.sum() - 1)),
            ],
            {
                "small pages": (dense("inverse", a, y, pages="ordinary", **job), 1.9),
                "in columns": (dense("inverse", a.T, y, **job), target / 1.1),
            }
            if read_target
            else {},
        )

    return piloted(method, race)


def small_race(method: str, size: int) -> Race:
    problem = phillips(size)
    job = {"design": problem.design, "response": problem.response, "rate": problem.rate}

    def contender(written: str, steps: int) -> Contender:
        return rust("small", "float64", method=method, written=written, steps=steps, **job)

    def race(steps: int) -> Race:
        variants = {form: contender(form, steps) for form in ("tr_mul", "transpose")}
        return Race(
            f"{NAMES[method]}, array, n = {size}" + (f", {steps} steps" if steps < STEPS else ""),
            contender("earlystop", steps),
            [peer("nalgebra", variants, 1.2, (method, problem, steps))],
            threaded=False,
        )

    # CG ends once it has solved a small system, so both sides take the steps that it takes.
    return piloted(method, race, int(contender("earlystop", STEPS)(1, 0).facts["stop"]))


def convolution_race(method: str, size: int = 4000) -> Race:
    problem = phillips(size)
    diagonals, y, rate = problem.diagonals, problem.response, problem.rate

    def fourier_lsqr(steps: int) -> Any:
        products = fourier_products(diagonals)
        return lsqr_steps(LinearOperator((size, size), *products, dtype=float), y, steps)

    def race(steps: int) -> Race:
        fourier = {"loop": call(lambda: loop(method, fourier_products(diagonals), y, steps, rate))}
        if method == "cg":
            fourier["lsqr"] = call(fourier_lsqr, steps)
        job = {"design": diagonals, "response": y, "steps": steps, "rate": rate}
        run = (method, problem, steps)
        return Race(
            f"{NAMES[method]}, convolution, n = {size}",
            rust("inverse", "float64", method=method, layout="toeplitz", **job),
            [
                peer("NumPy, dense", dense_variants(method, problem, steps), 50, run),
                peer("SciPy FFT", fourier, 1, run),
            ],
        )

    return piloted(method, race)


def truncated_svd_race(triplets: int, size: int = 1000) -> Race:
    problem = phillips(size)
    a, y = problem.design, problem.response

    def solve(design: Array, solver: str) -> Any:
        left, values, right = svds(design, triplets, solver=solver, rng=np.random.default_rng(0))
        return (y @ left / values) @ right

    variants = {
        f"{solver.upper()}, {layout}": call(solve, design, solver)
        for solver in ("propack", "arpack")
        for layout, design in (("rows", a), ("columns", a.T))
    }
    return Race(
        f"truncated SVD, n = {size}, {triplets} triplets",
        dense("inverse", a, y, method="tsvd-at-once", steps=triplets),
        [Peer("SciPy svds", variants, 1.5, 1e-5)],
        {"on demand": (dense("inverse", a, y, method="tsvd", steps=triplets), 1.2)},
    )
