"""Measure CMSIS-DSP and emlearn on the same board and jobs. It needs pip, NumPy and scikit-learn.

Usage: peers.py
"""

import importlib
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from board import CORTEX_M4F, NODES, ROWS, Board
from host import DATA, Host
from image import tool
from in_c import GCC, SOURCES, array
from sklearn.tree import DecisionTreeRegressor

CMSIS_DSP, EMLEARN = "cmsisdsp==1.10.3", "emlearn==0.23.2"
STEPS, SIDE = 8, 64

MAIN = """
#include "board.h"
int main(void) { return board_measure(job); }
"""
# Landweber's step, with a transposed copy of the matrix, as CMSIS-DSP has no transposed product.
LANDWEBER = """
#include "arm_math.h"
float f[SIDE], r[SIDE], g[SIDE], residual;
int job(void) {
    const arm_matrix_instance_f32 a = {SIDE, SIDE, (float *)values};
    const arm_matrix_instance_f32 at = {SIDE, SIDE, (float *)transposed};
    for (int step = 0; step < STEPS; step++) {
        arm_mat_vec_mult_f32(&a, f, r);
        arm_sub_f32(readings, r, r, SIDE);
        arm_dot_prod_f32(r, r, SIDE, &residual);
        arm_mat_vec_mult_f32(&at, r, g);
        arm_add_f32(f, g, f, SIDE);
    }
    return !(residual < 10);
}
"""
LOOKUP = """
float predictions[ROWS];
int job(void) {
    for (int i = 0; i < ROWS; i++) predictions[i] = tree_predict(&rows[7 * i], 7);
    return 0;
}
"""


def measure(folder: Path, source: str, flags: list[str | Path]) -> tuple[int, float]:
    """Return the flash and the instructions of a program's job."""
    sizes = f"enum {{ STEPS = {STEPS}, SIDE = {SIDE}, ROWS = {ROWS} }};\n"
    (folder / "peer.c").write_text(sizes + source + MAIN)
    program = folder / "peer"
    link = [*GCC, "-w", f"-I{SOURCES}", folder / "peer.c", *flags, "-o", program]
    tool(*link, "-Wl,--entry=job")
    flash = sum(map(int, tool("llvm-size", program)[1].split()[:2]))
    tool(*link, SOURCES / "board.c")
    return flash, Board(CORTEX_M4F, Host(Path())).report(program)["instructions"][0]


def cmsis_dsp(folder: Path) -> None:
    """Print the instructions a multiply-add, with the better of its two settings of unrolling."""
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary", "cmsisdsp"]
    tool(*pip, "--dest", folder, CMSIS_DSP)
    with tarfile.open(next(folder.glob("cmsisdsp*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    (root,) = folder.glob("cmsisdsp*/")
    flags: list[str | Path] = [f"-I{root}/{name}" for name in ("Include", "PrivateInclude")]
    flags.append("-D__GNUC_PYTHON__")
    for name in ("mat_vec_mult", "sub", "add", "dot_prod"):
        flags += root.glob(f"Source/*/arm_{name}_f32.c")
    transposed = np.loadtxt(DATA / "sensor-design.csv", delimiter=",").T.ravel()
    source = array("values", "sensor-design")[0] + array("readings", "sensor-readings")[0]
    source += f"const float transposed[] = {{{','.join(map(str, transposed))}}};" + LANDWEBER
    for level in ("-Os", "-O3", "-Ofast"):
        settings = (level, f"{level} -DARM_MATH_LOOPUNROLL")
        least = min(measure(folder, source, [*flags, *each.split()])[1] for each in settings)
        print(
            f"CMSIS-DSP, {level}: {least / (2 * STEPS * SIDE**2):.2f} instructions a multiply-add"
        )


def emlearn(folder: Path) -> None:
    """Print the costs of a tree as large as ours on the same table, in each of its forms."""
    tool(sys.executable, "-m", "pip", "install", "--target", folder / "site", EMLEARN, "setuptools")
    sys.path.append(str(folder / "site"))
    peer = importlib.import_module("emlearn")
    x, y = (np.loadtxt(DATA / f"gas-{part}.csv", delimiter=",") for part in ("design", "readings"))
    quantised = np.round((x - x.min(axis=0)) / np.ptp(x, axis=0) * 30_000).astype(np.int16)
    for method, kind in ("loadable", "int16_t"), ("inline", "int16_t"), ("inline", "float"):
        rows = x if kind == "float" else quantised
        tree = DecisionTreeRegressor(max_leaf_nodes=(NODES + 1) // 2, random_state=0).fit(rows, y)
        source = peer.convert(tree, method=method, dtype=kind).save(name="tree")
        source += f"const {kind} rows[] = {{{','.join(map(str, rows.ravel()))}}};" + LOOKUP
        flash, instructions = measure(folder, source, [f"-I{peer.includedir}"])
        size = (flash - rows.size * (4 if kind == "float" else 2)) / NODES
        costs = f"{size:.1f} bytes a node, {instructions / ROWS:.0f} instructions a prediction"
        print(f"emlearn, {method}, {kind}: {costs}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        cmsis_dsp(Path(work))
        emlearn(Path(work))
