import numpy as np
import pytest
from earlystop import EstimateWarning, decays, deconvolve, scan, solve
from numpy.testing import assert_allclose
from scipy import ndimage, signal
from scipy.sparse.linalg import LinearOperator

pytestmark = pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")

FIXED = {"method": "cg", "iterations": 4, "ends": "zero"}


def test_named_blurs_are_scipys(rng):
    y = rng.random((40, 30, 3))
    point = np.pad([[1.0]], [(6, 6), (3, 3)])
    kernel = ndimage.gaussian_filter(point, (1.5, 0.8), mode="constant")
    named = deconvolve(y, blur="gaussian:1.5,0.8", **FIXED)
    assert_allclose(named.estimate, deconvolve(y, kernel, **FIXED).estimate, 1e-9, 1e-12)
    assert_allclose(named.fitted[..., 1], signal.convolve(named.estimate[..., 1], kernel, "same"))
    lag = deconvolve(y[:, 0], blur="lag:2", **FIXED)
    fall = np.exp(-0.5)
    assert_allclose(lag.fitted, signal.lfilter([1 - fall], [1, -fall], lag.estimate, 0), atol=3e-3)
    with pytest.raises(ValueError, match="no larger than the record"):
        deconvolve(y, blur="disc:40")
    with pytest.raises(TypeError, match="either"):
        deconvolve(y)


def test_a_stack_of_sinograms_gives_its_discs(rng):
    angles, places = np.radians(np.arange(30) * 6.0), np.arange(48) - 24
    chord = 2 * np.sqrt(np.maximum(0, 100 - (places - 6 * np.cos(angles)[:, None]) ** 2))
    chord += rng.normal(0, 0.2, chord.shape)
    found = scan([chord, 2 * chord])
    assert found.estimate.shape == (2, 48, 48) and found.fitted.shape == (2, 30, 48)
    assert_allclose(found.estimate[:, 22:27, 28:33].mean((1, 2)), [1, 2], 0.03)
    assert abs(found.estimate[0, 22:27, 8:14]).max() < 0.1
    with pytest.raises(ValueError, match="30 rows"):
        scan(chord, np.arange(29))
    with pytest.raises(TypeError, match="nonnegativ"):
        scan(chord, nonnegativ=True)


def test_decays_have_their_time_constants(rng):
    times = np.arange(1, 1000) / 1000
    y = 2 * np.exp(-times / 0.01) + np.exp(-times / 0.2) + rng.normal(0, 0.003, 999)
    found = decays(y, times, between=(0.002, 2), count=60)
    assert_allclose(found.times, np.geomspace(0.002, 2, 60))
    assert_allclose(np.bincount(found.times > 0.045, found.estimate), [2, 1], 0.05)
    assert_allclose(found.fitted, np.exp(-times[:, None] / found.times) @ found.estimate)
    assert found.plot().axes[1].get_xscale() == "log"


def test_backgrounds_are_estimated_or_given_for_each_row(rng):
    kernel = signal.windows.gaussian(13, 2) / 5.01
    floor = np.linspace(40, 10, 400)
    counts = rng.poisson(np.convolve(3000.0 * (np.arange(400) % 100 == 50), kernel, "same") + floor)
    for background in ("auto", floor):
        found = deconvolve(counts, kernel, background=background)
        assert found.background == pytest.approx(25, 0.05)
        assert found.estimate[48:53].sum() == pytest.approx(3000, 0.08)


def test_a_wrong_transpose_is_named():
    matrix = np.array([[2.0, 1], [0, 1], [1, 3]])
    operator = LinearOperator((3, 2), matrix.dot, lambda y: matrix.T @ y / 2)
    with pytest.warns(EstimateWarning) as said:
        solve(operator, [4, 2, 7])
    assert any("rmatvec" in str(warning.message) for warning in said)
