"""The dozen comparisons that open the manual's page, and their chart, from its measured tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib import rc_context
from matplotlib.figure import Figure

from .manual import DOCS, read
from .table import Options, Row, Table


@dataclass(frozen=True)
class Pick:
    """The first row of a table that matches a pattern."""

    work: str
    peer: str
    table: str
    pattern: str

    def speeds(self) -> list[str]:
        """On one thread, and on two if that was measured."""
        header, *rows = read(self.table)
        row = next(row for row in rows if re.search(self.pattern, "|".join(row)))
        return re.findall(r"[\d.]+(?=×)", row[header.index("speed")])


PICKS = [
    Pick("Landweber to its stop, n = 1000", "NumPy", "leap", "geometric mean"),
    Pick("a dense step of CG, n = 1000", "NumPy", "speed", "CG, dense, n = 1000"),
    Pick("the same, n = 4000", "NumPy", "speed", "CG, dense, n = 4000"),
    Pick("sparse CG, 10⁶ unknowns", "SciPy", "speed", "CG, sparse"),
    Pick("a 1024² image, separable blur", "SciPy's FFT", "speed", "CG, 1024.*, separable"),
    Pick("the same, any blur", "SciPy's FFT", "speed", "CG, 1024.*slanted"),
    Pick("Richardson–Lucy on a volume", "scikit-image", "volumes", "beam.*f64"),
    Pick("truncated SVD, 100 triplets", "SciPy's `svds`", "speed", "100 triplets, on demand"),
    Pick("CG on a 16 × 16 array", "`nalgebra`", "speed", "CG, array, n = 16"),
    Pick("OMP, n = p = 1000", "scikit-learn", "speed", "OMP.*in columns"),
    Pick("a tree, 100 000 × 30", "scikit-learn", "speed", "tree, n = 100 000.*scikit-learn"),
    Pick("the same tree", "LightGBM", "speed", "tree, n = 100 000.*LightGBM"),
    Pick("`fit` of a tree to a 295 MB CSV", "pandas and XGBoost", "commands", "tree.*XGBoost"),
    Pick("`solve` on 12 megapixels", "Pillow and SciPy", "commands", "PNG"),
]


def draw(speeds: list[float]) -> None:
    chart = Figure(figsize=(8, 0.3 * len(PICKS) + 0.9), layout="constrained")
    axes = chart.subplots()
    names = [f"{pick.work}, beside {pick.peer}".replace("`", "") for pick in PICKS]
    axes.barh(names, [speed - 1 for speed in speeds], left=1, color="#2a6fb0", height=0.6)
    for place, speed in enumerate(speeds):
        axes.text(1.08 * max(speed, 1), place, f"{speed:g}×", va="center")
    axes.set(xscale="log", xlabel="the peer's time over this crate's, on one thread")
    axes.set_xlim(0.9 * min(1, *speeds), 2 * max(speeds))
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    chart.savefig(DOCS / "figures" / "speed.svg", metadata={"Date": None, "Creator": None})


def rows(options: Options) -> Iterator[Row]:
    speeds = [pick.speeds() for pick in PICKS]
    if options.writes:
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "speed", "font.size": 9}):
            draw([float(one) for one, *_ in speeds])
    for pick, (one, *two) in zip(PICKS, speeds, strict=True):
        yield pick.work, pick.peer, f"{one}×", f"{two[0]}×" if two else ""


TABLE = Table(("work", "peer", "one thread", "two"), {"headline": rows})
