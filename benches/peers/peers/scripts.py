"""What a user of Python runs in place of the command. Each job imports only what it needs."""

import os
import sys
from typing import Any

import numpy as np

THREADS = int(os.environ.get("OMP_NUM_THREADS", "1"))


def read_table(reader: str, path: str) -> tuple[Any, Any]:
    """The features, and the response from the last column."""
    if reader == "pandas":
        import pandas

        cells = pandas.read_csv(path, dtype=float, na_filter=False).to_numpy(copy=True)
    elif reader == "PyArrow":
        from pyarrow import csv

        table = csv.read_csv(path, csv.ReadOptions(use_threads=THREADS > 1))
        cells = np.empty(table.shape, order="F")
        for place, column in enumerate(table.columns):
            chunks = [np.from_dlpack(chunk) for chunk in column.chunks]
            np.concatenate(chunks, out=cells[:, place])
    else:
        cells = np.loadtxt(path, delimiter=",", skiprows=1)
    return cells[:, :-1], cells[:, -1]


def omp(reader: str, table: str, steps: str, output: str) -> None:
    from sklearn.linear_model import orthogonal_mp_gram

    x, y = read_table(reader, table)
    x -= x.mean(axis=0)
    gram = x.T @ x
    norms = np.sqrt(np.diag(gram))
    unit = orthogonal_mp_gram(
        gram / np.outer(norms, norms), y @ x / norms, n_nonzero_coefs=int(steps)
    )
    np.save(output, y.mean() + x @ (unit / norms))


def tree(reader: str, table: str, level: str, output: str) -> None:
    # XGBoost imports scikit-learn, if it can, for an interface that is not used here.
    sys.modules["sklearn"] = None  # type: ignore[assignment]
    import xgboost

    x, y = read_table(reader, table)
    data = xgboost.DMatrix(x, y, nthread=THREADS)
    options = {"tree_method": "exact", "max_depth": int(level), "nthread": THREADS}
    unshrunk = {"eta": 1, "lambda": 0, "min_child_weight": 0, "base_score": y.mean()}
    np.save(output, xgboost.train(options | unshrunk, data, 1).predict(data))


def photograph(kernel: str, response: str, steps: str, output: str) -> None:
    """Conjugate gradients on each colour, with the kernel's spectrum computed once."""
    from PIL import Image
    from scipy import fft

    taps, pixels = np.load(kernel), np.array(Image.open(response))
    (height, width, colours), reach = pixels.shape, len(taps) // 2
    shape = [fft.next_fast_len(side + reach, real=True) for side in (height, width)]
    padded = np.pad(taps, [(0, side - len(taps)) for side in shape])
    forward = fft.rfft2(np.roll(padded, (-reach, -reach), (0, 1)), workers=THREADS)
    adjoint = forward.conj()

    def product(spectrum: Any, x: Any) -> Any:
        transform = fft.rfft2(x, shape, workers=THREADS)
        transform *= spectrum
        return fft.irfft2(transform, shape, overwrite_x=True, workers=THREADS)[:height, :width]

    for colour in range(colours):
        residual = pixels[..., colour].astype(float)
        estimate, direction, slope = np.zeros_like(residual), np.zeros_like(residual), np.inf
        for _ in range(int(steps)):
            gradient = product(adjoint, residual)
            before, slope = slope, np.einsum("ij,ij", gradient, gradient)
            direction *= slope / before
            direction += gradient
            image = product(forward, direction)
            step = slope / np.einsum("ij,ij", image, image)
            estimate += step * direction
            residual -= step * image
        pixels[..., colour] = estimate.clip(0, 255).round()
    Image.fromarray(pixels).save(output, compress_level=1)


if __name__ == "__main__":
    job, *arguments = sys.argv[1:]
    globals()[job](*arguments)
