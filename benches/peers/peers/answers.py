"""The time to an answer: the whole command with no tuning, beside a peer's call alone."""

import json
import os
import subprocess
import time
import timeit
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
from PIL import Image
from scipy import signal
from skimage import data, io, restoration, transform
from threadpoolctl import threadpool_limits

from . import counts, photographs, priors
from .measure import Array
from .process import Usage, usage
from .solving import OpenBlur, distance
from .table import Options, Row, Table, duration, figure

NOISE = 2.55


class Command:
    """`earlystop solve` on these arrays; those of 8 bits are PNG files."""

    def __init__(self, *flags: str, **files: Array) -> None:
        self.folder, self.peak_bytes = TemporaryDirectory(), 0
        is_picture = files["response"].dtype == np.uint8
        self.output = Path(self.folder.name, "estimate.png" if is_picture else "estimate.npy")
        self.words = [os.environ["PEERS_COMMAND"], "solve", *flags, "--output", str(self.output)]
        for flag, values in files.items():
            if values.dtype == np.uint8:
                Image.fromarray(values).save(path := Path(self.folder.name, f"{flag}.png"))
            else:
                np.save(path := Path(self.folder.name, f"{flag}.npy"), values)
            self.words += [f"--{flag}", str(path)]

    def best(self, rounds: int, threads: int) -> Usage:
        runs = [usage(self.words, threads) for _ in range(rounds)]
        self.peak_bytes = max(self.peak_bytes, *(run.peak_bytes for run in runs))
        return min(runs, key=lambda run: run.seconds)

    def times(self, options: Options) -> list[list[float]]:
        """With the machine's best instructions, and with AVX2."""
        found = []
        for narrowed in {"EARLYSTOP_INSTRUCTIONS": "avx2"}, {}:
            with patch.dict(os.environ, narrowed):
                found.append([self.best(options.rounds, n).seconds for n in options.threads])
        return found[::-1]

    def estimate(self) -> Array:
        read = Image.open if self.output.suffix == ".png" else np.load
        return np.array(read(self.output), float)

    def json(self) -> dict[str, Any]:
        done = subprocess.run([*self.words, "--json"], capture_output=True, check=False)
        found: dict[str, Any] = json.loads(done.stdout)
        return found


def timed(call: Callable[[], Array], options: Options) -> tuple[Array, list[float]]:
    """A peer's answer, and its least time on so many cores. Some start threads of their own."""
    cores, times = os.sched_getaffinity(0), []
    for threads in options.threads:
        os.sched_setaffinity(0, sorted(cores)[:threads])
        with threadpool_limits(threads):
            times.append(min(timeit.repeat(call, repeat=options.rounds, number=1)))
        os.sched_setaffinity(0, cores)
    return call(), times


def row(names: Sequence[str], ours: list[list[float]], theirs: list[float], *rest: str) -> Row:
    speeds = (
        [f"{figure(peer / own, 2)}×" for own, peer in zip(times, theirs, strict=True)]
        for times in ours
    )
    return *names, *map(" / ".join, (map(duration, ours[0]), map(duration, theirs), *speeds)), *rest


def psnr(picture: Array, truth: Array) -> float:
    return float(20 * np.log10(255 / distance(picture, truth)))


def shot(scene: Array, kernel: Array) -> Array:
    """A photograph in 8 bits of a scene that goes on beyond its frame."""
    planes = np.moveaxis(np.atleast_3d(scene), -1, 0)
    padded = (np.pad(plane, len(kernel) // 2, "reflect") for plane in planes)
    blurred = np.stack([signal.fftconvolve(plane, kernel, "valid") for plane in padded], -1)
    noisy = blurred + NOISE * np.random.default_rng(0).standard_normal(blurred.shape)
    return np.array(np.clip(np.round(noisy), 0, 255), np.uint8).reshape(scene.shape)


def bead(options: Options) -> Iterator[Row]:
    if options.measured is None:
        return
    stack, kernel = (
        io.imread(options.measured / f"bead_{name}.tif") for name in ("data", "kernel")
    )
    kernel = kernel / kernel.sum()
    for precision, kind in ("f64", np.float64), ("f32", np.float32):
        y, taps = stack.astype(kind), kernel.astype(kind)
        command = Command("--counts", "--precision", precision, kernel=taps, response=y)
        theirs = timed(partial(restoration.richardson_lucy, y, taps, 50, clip=False), options)[1]
        names = f"a measured bead, 64³, `--counts`, `{precision}`", "scikit-image, 50 steps"
        yield row(names, command.times(options), theirs, "3×", "")


def by_variation(photo: Array, kernel: Array, weight: float, steps: int) -> Iterator[Array]:
    """The iterates of PyProximal's primal-dual method, which is its fastest here."""
    import pylops
    import pyproximal

    blur, size = OpenBlur(kernel, photo.shape), photo.size
    shape = blur.start(photo).shape
    design = pylops.FunctionOperator(
        lambda x: blur.forward(x.reshape(shape)).ravel(),
        lambda y: blur.back(y.reshape(photo.shape)).ravel(),
        size,
        int(np.prod(shape)),
    )
    # The gradient is scaled so that one pair of steps suits both terms.
    scale, step = weight / 4, 16 / weight**0.5
    both = pylops.VStack([design, scale * pylops.Gradient(shape, kind="forward")])
    costs = [pyproximal.L2(b=photo.ravel()), pyproximal.L21(2, weight / scale)]
    found: list[Array] = []
    pyproximal.optimization.primaldual.PrimalDual(
        pyproximal.Box(0),
        pyproximal.VStack(costs, nn=[size, 2 * design.shape[1]]),
        both,
        blur.start(photo).ravel(),
        tau=step,
        mu=0.95 / step / (1 + 8 * scale**2),
        niter=steps,
        callback=lambda x: found.append(blur.crop(x.reshape(shape))),
    )
    return iter(found)


def photograph(options: Options) -> Iterator[Row]:
    scene, kernel = data.camera().astype(float), photographs.gaussian(2.0)
    kernel = kernel / kernel.sum()
    command = Command(kernel=kernel, response=(photo := shot(scene, kernel)))
    ours, work = command.times(options), "a photograph, 512²"
    level, y = psnr(command.estimate(), scene), photo.astype(float)

    # Making its margin is not the peer's work.
    faded, inside = photographs.faded(y, kernel)
    estimate, seconds = timed(lambda: priors.deblurred_by_bm3d(faded, kernel, NOISE), options)
    answers = f"{level:.2f} dB; {psnr(estimate[inside], scene):.2f}"
    yield row((work, "`bm3d_deblurring`, told the noise"), ours, seconds, "50×", answers)

    # It runs to our PSNR, or to within 0.05 dB of its best, at the weight that the truth shows best.
    weights, steps = [NOISE / 2**power for power in range(3, 7)], 100
    paths = [[psnr(x, scene) for x in by_variation(y, kernel, w, steps)] for w in weights]
    goal = min(level, max(map(max, paths)) - 0.05)
    reached = [
        (int(np.argmax(np.array(path) >= goal)) + 1, w)
        for path, w in zip(paths, weights, strict=True)
        if max(path) >= goal
    ]
    steps, weight = min(reached)
    _, seconds = timed(lambda: [*by_variation(y, kernel, weight, steps)][-1], options)
    names = work, f"PyProximal's total variation, {steps} steps"
    yield row(names, ours, seconds, "10×", f"{level:.2f} dB; {goal:.2f}")


def megapixels(options: Options) -> Iterator[Row]:
    scene = np.tile(data.astronaut(), (6, 8, 1))[:3000, :4000].astype(float)
    kernel = photographs.disc(3.0) / photographs.disc(3.0).sum()
    photo = shot(scene, kernel)
    ours, theirs = (
        Command(*flags, kernel=kernel, response=photo) for flags in ((), ("--method", "cg"))
    )
    once = replace(options, rounds=1)
    times, peers = ours.times(once), [theirs.best(1, threads) for threads in options.threads]
    answers = f"{psnr(ours.estimate(), scene):.2f} dB; {psnr(theirs.estimate(), scene):.2f}"
    work = f"12 megapixels in colour, {ours.peak_bytes / 1e6:.0f} MB"
    names = work, f"`--method cg`, {theirs.peak_bytes / 1e6:.0f} MB"
    yield row(names, times, [peer.seconds for peer in peers], "0.25×", answers)


def scan(options: Options) -> Iterator[Row]:
    import astra

    side, views = 512, 180
    truth = transform.resize(data.shepp_logan_phantom(), (side, side))
    clean = transform.radon(truth, np.arange(views) * 180 / views).T
    y = clean + 0.01 * clean.std() * np.random.default_rng(0).standard_normal(clean.shape)
    command = Command("--scan", "180", response=y)
    ours, error = command.times(options), distance(command.estimate(), truth)

    # ASTRA turns about the corner between four pixels, so it gets a sinogram of its own making.
    rays = astra.create_proj_geom("parallel", 1.0, side, np.pi * np.arange(views) / views)
    grid = astra.create_vol_geom(side, side)
    projector = astra.create_projector("linear", rays, grid)
    own = astra.OpTomo(projector).FP(truth.astype(np.float32)) + y - clean
    job = astra.astra_dict("SIRT") | {"ProjectorId": projector, "option": {"MinConstraint": 0}}
    job["ProjectionDataId"] = astra.data2d.create("-sino", rays, own)
    job["ReconstructionDataId"] = slice_ = astra.data2d.create("-vol", grid)
    sirt, errors, start = astra.algorithm.create(job), [np.inf], time.perf_counter()
    # It is given up on at five times our time.
    while errors[-1] > error and time.perf_counter() - start < 5 * max(ours[0]):
        astra.algorithm.run(sirt, 10)
        errors.append(distance(astra.data2d.get(slice_), truth))
    names = "a scan, 512² from 180 views", f"ASTRA's SIRT, {10 * (len(errors) - 1)} steps"
    answers = f"error {figure(error, 2)}; {figure(errors[-1], 2)}"
    yield row(names, ours, [time.perf_counter() - start] * len(ours[0]), "4×", answers)


def stars(seed: int) -> Array:
    """Made up: points of many sizes on a faint sky."""
    random = np.random.default_rng(seed)
    field: Array = (random.random((144, 144)) < 0.003) * random.pareto(1.5, (144, 144)) + 1e-4
    return field


def steps_of_counts(work: str, scenes: list[Callable[[], Array]], _: Options) -> Iterator[Row]:
    """The steps that the search for the stop takes, with momentum and without."""
    ratios = []
    for blur, y, truth, background in counts.exposures(scenes):
        flags = "--counts", f"--background={background}"
        pair = [
            Command(*flags, *named, kernel=blur.kernel, response=y)
            for named in ((), ("--method", "rl"))
        ]
        ours, plain = (
            [len(run.json()["residuals"]), distance(run.estimate(), truth)] for run in pair
        )
        ratios.append([*ours, *plain])
    steps, error, plain_steps, plain_error = np.transpose(ratios)
    speed = f"{figure(plain_steps.sum() / steps.sum(), 2)}×"
    answers = f"{np.exp(np.log(error / plain_error).mean()):.2f} of its error"
    totals = (f"{total.sum():.0f} steps" for total in (steps, plain_steps))
    yield (
        f"counts, {len(steps)} records of {work}",
        "`--method rl`",
        *totals,
        speed,
        "",
        "5×",
        answers,
    )


TABLE = Table(
    (
        "work",
        "peer",
        "earlystop",
        "peer",
        "speed",
        "with AVX2",
        "target",
        "answers: ours; the peer's",
    ),
    {
        "answers-bead": bead,
        "answers-stars": partial(steps_of_counts, "stars", [partial(stars, 0), partial(stars, 1)]),
        "answers-spectra": partial(
            steps_of_counts, "spectra", counts.SCENES["spectra", "confirming"]
        ),
        "answers-photograph": photograph,
        "answers-megapixels": megapixels,
        "answers-scan": scan,
    },
)
