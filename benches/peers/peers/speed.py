"""The table of speeds beside the peers, with the targets. A slash parts one thread from two."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from . import inverse, oracles, regression, structured
from .race import Finish, Race, run
from .table import Options, Row, Table, duration, figure

ITERATIVE = ("landweber", "cg")

RACES: dict[str, Callable[[], Race]] = {
    **{f"{m}-dense-1000": partial(inverse.dense_race, m, 1000, 1.4, None) for m in ITERATIVE},
    **{f"{m}-dense-4000": partial(inverse.dense_race, m, 4000, 2, 1 / 1.3) for m in ITERATIVE},
    **{f"{m}-convolution": partial(inverse.convolution_race, m) for m in ITERATIVE},
    **{
        f"{m}-array-{n}": partial(inverse.small_race, m, n) for m in ITERATIVE for n in (16, 32, 64)
    },
    "cg-sparse": structured.sparse_race,
    "cg-image-separable": partial(structured.image_race, 1024, True, 5),
    "cg-image-slanted": partial(structured.image_race, 1024, False, 2.5),
    "cg-image-f32": partial(structured.image_race, 512, False, 1, "float32"),
    "tsvd-12": partial(inverse.truncated_svd_race, 12),
    "tsvd-100": partial(inverse.truncated_svd_race, 100),
    "omp-columns": partial(regression.omp_race, "columns", 2),
    "omp-rows": partial(regression.omp_race, "rows", 2),
    "lasso": regression.lasso_race,
    "tree-small": partial(regression.tree_race, 1000, 6),
    "tree-large": partial(regression.tree_race, 100_000, 10),
    "tree-million": partial(regression.tree_race, 1_000_000, 10, exact_peers=False),
    "neighbour-narrow": partial(regression.neighbour_race, 100_000, 3),
    "neighbour-wide": partial(regression.neighbour_race, 20_000, 30),
    "landweber-oracles": oracles.race,
}


def speed(finish: Finish) -> str:
    short = finish.target is not None and finish.speed < finish.target
    return f"{figure(finish.speed)}×" + (" **short**" if short else "")


def row(finishes: Sequence[Finish]) -> Row:
    """One comparison on each number of threads."""
    first, distance = finishes[0], max(finish.distance for finish in finishes)
    variants = " / ".join(dict.fromkeys(finish.variant for finish in finishes))
    return (
        first.work,
        f"{first.peer} ({variants})" if variants else first.peer,
        " / ".join(duration(finish.our_seconds) for finish in finishes),
        " / ".join(duration(finish.peer_seconds) for finish in finishes),
        " / ".join(map(speed, finishes)),
        f"{round(first.target, 2):g}×" if first.target else "",
        f"{distance:.0e}" if distance else "0",
    )


def rows(make: Callable[[], Race], options: Options) -> Iterator[Row]:
    race = make()
    if race.pilot:
        run(race.pilot, threads=1, rounds=1, budget=0)
    runs = [run(race, n, options.rounds) for n in (options.threads if race.threaded else [1])]
    return map(row, zip(*runs, strict=True))


TABLE = Table(
    ("work", "peer (its best variant)", "earlystop", "peer", "speed", "target", "distance"),
    {name: partial(rows, make) for name, make in RACES.items()},
)
