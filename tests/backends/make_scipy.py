"""Writes scipy.txt: SciPy's convolutions and sparse products of small whole numbers."""

from pathlib import Path

import numpy as np
from scipy import linalg, signal, sparse


def main() -> None:
    random = np.random.default_rng(1)
    kernel, x = random.integers(1, 10, 12), random.integers(-9, 10, 30)
    records = {"kernel": kernel, "x": x, "short": signal.convolve(x[:3], kernel, "same")}
    for taps in (4, 5):
        records[f"signal {taps} causal"] = signal.lfilter(kernel[:taps], 1.0, x)
    for mode in ("same", "full", "valid"):
        for taps in (4, 5):
            records[f"signal {taps} {mode}"] = signal.convolve(x, kernel[:taps], mode)
        records[f"image {mode}"] = signal.convolve(x.reshape(5, 6), kernel.reshape(3, 4), mode)
    records["toeplitz"] = linalg.toeplitz(kernel[7:], kernel[7::-1]) @ x[:8]

    entries = random.integers(1, 10, (7, 30)) * (random.random((7, 30)) < 0.15)
    for matrix in (sparse.csr_array(entries), sparse.csc_array(entries)):
        for part in ("indptr", "indices", "data"):
            records[f"{matrix.format} {part}"] = getattr(matrix, part)
    records["sparse"] = sparse.csr_array(entries) @ x

    psf, stack = random.integers(1, 10, (3, 2, 4)), random.integers(-9, 10, (4, 3, 5))
    records |= {"psf": psf, "stack": stack}
    for mode in ("same", "full", "valid"):
        records[f"volume {mode}"] = np.rint(signal.fftconvolve(stack, psf, mode))
    records["volume causal"] = records["volume full"][:4, :3, :5]

    lines = (f"{name}: {' '.join(f'{v:g}' for v in np.ravel(a))}\n" for name, a in records.items())
    Path(__file__).with_name("scipy.txt").write_text("".join(lines))


if __name__ == "__main__":
    main()
