import json

import numpy as np
import pytest
from earlystop import EstimateWarning, NoteWarning, deconvolve
from numpy.testing import assert_allclose
from scipy import signal
from scipy.sparse.linalg import lsqr

pytestmark = pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")

KERNEL = [0.25, 0.5, 0.25]


def convolve(values, kernel, window):
    if window != "causal":
        return signal.convolve(values, kernel, window)
    return signal.convolve(values, kernel)[tuple(map(slice, values.shape))]


@pytest.mark.parametrize("window", ["same", "causal", "full", "valid"])
@pytest.mark.parametrize(
    ("shape", "taps"), [((20,), (4,)), ((7, 6), (3, 2)), ((4, 5, 6), (2, 3, 4))]
)
def test_each_window_is_scipys(rng, window, shape, taps):
    kernel, units = rng.random(taps), np.eye(np.prod(shape)).reshape(-1, *shape)
    matrix = np.array([convolve(unit, kernel, window).ravel() for unit in units]).T
    y = convolve(rng.random(shape), kernel, window)
    found = deconvolve(y, kernel, window=window, method="cg", iterations=3)
    assert_allclose(found.estimate, lsqr(matrix, y.ravel(), iter_lim=3)[0].reshape(shape), 1e-8)


def test_a_level_record_stays_level():
    found = deconvolve([100] * 8, KERNEL)
    assert_allclose(found.estimate, 100)
    assert found.ends == "open"


def test_colours_are_channels_and_axes_can_be_named(rng):
    kernel, y = rng.random((3, 5)), rng.random((12, 10, 3), dtype=np.float32)
    settings = {"iterations": 2, "ends": "zero"}
    found = deconvolve(y, kernel, **settings)
    assert found.estimate.dtype == np.float32 and "kernel_axis" not in found.notes
    assert_allclose(found.estimate[..., 1], deconvolve(y[..., 1], kernel, **settings).estimate)
    turned = deconvolve(y.T, kernel, axis=(-1, 1), **settings)
    assert_allclose(turned.estimate.T, found.estimate, atol=1e-5)


def test_an_axis_that_is_left_open_is_named(rng):
    y = rng.random((9, 8))
    with pytest.warns(NoteWarning) as caught:
        found = deconvolve(y, KERNEL, iterations=1)
    assert "runs along axis 0" in str(caught[0].message) and found.notes[0] == "kernel_axis"
    assert len(found.channels) == 8 and len(deconvolve(y, KERNEL, axis=1).channels) == 9


def test_counts_take_richardson_lucys_step(rng):
    y = rng.poisson(50, 12).astype(np.uint16)
    matrix = np.array([np.convolve(unit, KERNEL) for unit in np.eye(10)]).T
    first, second = (
        deconvolve(y, KERNEL, window="full", counts=True, iterations=m) for m in (1, 2)
    )
    assert first.method == "rl"
    assert_allclose(second.estimate, first.estimate * (matrix.T @ (y / (matrix @ first.estimate))))


def test_a_note_of_the_plan_is_raised_once():
    with pytest.warns(EstimateWarning, match="off centre.*causal") as caught:
        found = deconvolve([0, 0, 6, 3, 1] + [0] * 7, [0.6, 0.3, 0.1] + [0] * 6)
    assert [warning.message.code for warning in caught].count("kernel_off_centre") == 1
    assert "kernel_off_centre" in found.notes and caught[0].filename == __file__


@pytest.mark.parametrize(
    ("y", "kernel", "keywords", "cause"),
    [
        (np.ones(5), [0, 0], {}, "kernel is zero"),
        (np.ones(5), [], {}, "kernel is empty"),
        ([], KERNEL, {}, "y is empty"),
        (np.ones(5), [1, np.nan], {}, "kernel is not a finite number at index 1"),
        (np.ones(5), np.ones((2, 2)), {}, "no more than y"),
        (np.ones(2), KERNEL, {"window": "full"}, "smaller than the kernel"),
        (np.ones(5), KERNEL, {"window": "wrap"}, "window must be one of"),
        (np.ones((5, 5)), KERNEL, {"axis": 2}, "axis must name 1 of the 2"),
        (np.ones((5, 5)), np.ones((2, 2)), {"axis": (0, 0)}, "axis must name 2"),
    ],
)
def test_bad_input_is_named(y, kernel, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        deconvolve(y, kernel, **keywords)


def spoilt_wave(rng):
    truth = np.sin(np.arange(300) / 25)
    y = truth + 0.01 * rng.standard_normal(300)
    y[100] = 9
    return truth, y


def test_nan_and_masked_values_are_gaps(rng):
    truth, y = spoilt_wave(rng)
    for response in np.where(y > 8, np.nan, y), np.ma.masked_greater(y, 8):
        found = deconvolve(response, KERNEL)
        assert found.notes == ("gaps",)
        assert_allclose(found.estimate, truth, atol=0.05)


def test_a_bad_sample_is_left_out_as_by_the_command(rng, command, tmp_path):
    truth, y = spoilt_wave(rng)
    with pytest.warns(EstimateWarning, match='index 100; outliers="keep"'):
        found = deconvolve(y, KERNEL)
    assert_allclose(found.estimate, truth, atol=0.05)
    assert deconvolve(y, KERNEL, outliers="keep").estimate[100] > 1

    np.save(tmp_path / "y.npy", y)
    np.save(tmp_path / "k.npy", KERNEL)
    report = json.loads(command("solve --kernel k.npy --response y.npy --json"))
    assert tuple(report["notes"]) == found.notes == ("bad_samples",)
    assert_allclose(found.estimate, report["estimate"], atol=1e-12)


def test_penalties_are_named_or_chosen(rng):
    truth = np.repeat(rng.uniform(1, 2, 12), 30)
    kernel = np.full(9, 1 / 9)
    y = np.convolve(np.pad(truth, 4, "edge"), kernel, "valid") + rng.normal(0, 0.01, 360)
    edges, plain = deconvolve(y, kernel, edges=True), deconvolve(y, kernel)
    assert (edges.method, edges.penalty, plain.penalty) == ("proximal", "edges", None)
    assert np.std(edges.estimate - truth) < 0.5 * np.std(plain.estimate - truth)
    assert deconvolve(y, kernel, sparse=True).penalty == "sparse"
    assert deconvolve(y, kernel, smooth=True, nonnegative=True).lower == 0

    picture = np.add.outer(y[:60], y[100:160]) + rng.normal(0, 0.01, (60, 60))
    found = deconvolve(np.dstack([picture] * 3), np.outer(kernel, kernel))
    assert (found.penalty, found.lower) == ("texture", 0)
