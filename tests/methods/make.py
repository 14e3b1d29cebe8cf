"""Writes numpy.txt: iterates of plain NumPy loops, on inputs that the tests build again."""

from pathlib import Path

import numpy as np
from scipy import signal

kernel = np.array([[1.0, 2, 0], [3, 8, 1], [0, 4, 1]]) / 20
counts = (np.arange(30.0) ** 2 % 17 * (np.arange(30) % 4 > 0)).reshape(5, 6)
found = {}
for name, background in [("rl", 0.0), ("rl-background", 1.5)]:
    seen = signal.correlate2d(np.ones((5, 6)), kernel, "same")
    x = np.full((5, 6), (counts - background).sum() / seen.sum())
    for _ in range(12):
        ratio = counts / (signal.convolve2d(x, kernel, "same") + background)
        x = x * signal.correlate2d(ratio, kernel, "same") / seen
    found[name] = x.ravel()

a = np.exp(-np.outer(np.arange(8.0), np.arange(1.0, 6)) / 4)
y = a @ [0, 1, 0, 0, 2] + 0.01 * np.cos(3 * np.arange(8.0))
f = old = np.zeros(5)
for k in range(60):
    z = f + max(k - 1, 0) / (k + 2) * (f - old)
    old, f = f, np.clip(z + a.T @ (y - a @ z) / np.linalg.norm(a, 2) ** 2, 0, 0.8)
found["accelerated"] = f

lines = (" ".join([name, *map(repr, values.tolist())]) + "\n" for name, values in found.items())
Path(__file__).with_name("numpy.txt").write_text("".join(lines), encoding="utf-8")
