"""Dask arrays, in this process and on a cluster of two on the loopback address."""

import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from earlystop import EstimateWarning, deconvolve
from numpy.testing import assert_allclose
from scipy import ndimage

pytestmark = pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")
LINE = np.array([1, 4, 6, 4, 1]) / 16
SQUARE = np.outer(LINE, LINE)


def distance(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


def scene(rng, shape):
    return 100.0 * (ndimage.gaussian_filter(rng.standard_normal(shape), 3) > 0) + 20


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_stack_goes_from_zarr_to_zarr_on_a_cluster(rng, tmp_path):
    truth, kernel = scene(rng, (20, 130, 150)), LINE[:, None, None] * SQUARE
    y = rng.poisson(ndimage.convolve(truth, kernel)).astype(np.uint16)
    zarr.create_array(tmp_path / "y", data=y, chunks=(10, 50, 50))
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster),
    ):
        lazy = deconvolve(da.from_zarr(tmp_path / "y"), kernel, counts=True, memory="16M")
        assert isinstance(lazy, da.Array)
        lazy.to_zarr(tmp_path / "f")
    found = zarr.open_array(tmp_path / "f")[:]
    assert distance(found, deconvolve(y, kernel, counts=True).estimate) < 0.1 * np.sqrt(y.mean())
    assert distance(found, truth) < distance(y, truth)


def test_tiles_keep_colours_and_axes(rng):
    truth = scene(rng, (530, 520))[None] * np.array([1, 0.8, 0.6])[:, None, None]
    y = (ndimage.convolve(truth, SQUARE[None]) + 3 * rng.standard_normal(truth.shape)).astype("f4")
    lazy = deconvolve(da.from_array(y, (1, 200, 300)), SQUARE, axis=(1, 2))
    assert (lazy.dtype, lazy.chunksize) == (np.float32, (1, 200, 300))
    assert distance(lazy.compute(), deconvolve(y, SQUARE, axis=(1, 2)).estimate) < 0.3


def test_small_records_are_solved_whole(rng):
    y = ndimage.convolve1d(scene(rng, (200, 7)), LINE, 0) + rng.standard_normal((200, 7))
    lazy = deconvolve(da.from_array(y, (64, 3)), LINE, ends="open")
    assert_allclose(lazy.compute(), deconvolve(y, LINE, ends="open").estimate)


def test_the_call_tells_what_it_read_and_refuses_what_it_cannot_cut(rng):
    y = ndimage.convolve(scene(rng, (600, 600)), SQUARE) + rng.standard_normal((600, 600))
    y[500, 7] = 5000
    lazy = da.from_array(y, 256)
    with pytest.warns(EstimateWarning, match="flat index 300007"):
        deconvolve(lazy, SQUARE)
    with pytest.raises(ValueError, match="noise_levels"):
        deconvolve(lazy, SQUARE, noise_levels=np.ones_like(y))
    with pytest.raises(ValueError, match="truncated SVD"):
        deconvolve(lazy, SQUARE, method="tsvd")
