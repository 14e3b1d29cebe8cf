import json
import pickle
import tracemalloc
import warnings

import earlystop
import numpy as np
import pylops
import pytest
from earlystop import EstimateWarning, solve
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, lsqr

pytestmark = pytest.mark.filterwarnings("ignore::earlystop.NoteWarning")


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def unaligned(array):
    memory = np.empty(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    memory[...] = array
    return memory


def with_repeats(array):
    """Compressed rows whose indices fall, and are each there twice."""
    rows, cols = array.shape
    indices = np.tile(np.arange(cols)[::-1], 2 * rows)
    values = np.tile(array[:, ::-1] / 2, 2).ravel()
    return sparse.csr_array((values, indices, 2 * cols * np.arange(rows + 1)), array.shape)


FORMS = {
    "rows": lambda a: a,
    "columns": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "big-endian": lambda a: a.astype(">f8"),
    "unaligned": unaligned,
    "lists": np.ndarray.tolist,
    "csr": sparse.csr_array,
    "csc": sparse.csc_matrix,
    "coo": sparse.coo_array,
    "lil": sparse.lil_array,
    "repeats": with_repeats,
    "scipy": aslinearoperator,
    "pylops": pylops.MatrixMult,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_design_gives_scipys_iterate(blur, form):
    design, _, y = blur
    found = solve(FORMS[form](design), y, method="cg", iterations=5)
    expected = lsqr(design, y, atol=0, btol=0, iter_lim=5)[0]
    assert distance(found.estimate, expected) < 1e-10
    assert found.residuals[5] == pytest.approx(np.sum((y - design @ expected) ** 2))
    assert (found.stop, found.reached, found.rule) == (5, True, "iterations")


def test_with_no_keyword_it_finds_the_noise_and_stops_near_the_best_iterate(blur):
    design, truth, y = blur
    found = solve(design, y)
    iterates = (lsqr(design, y, atol=0, btol=0, iter_lim=m)[0] for m in range(1, 40))
    assert distance(found.estimate, truth) < 2 * min(distance(f, truth) for f in iterates)
    assert found.noise_level == pytest.approx(0.01, rel=0.25)
    assert repr(found).startswith(
        f"Solution(method='cg', rule='auto', stop={found.stop}, reached=True"
    )
    assert_array_equal(pickle.loads(pickle.dumps(found)).estimate, found.estimate)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
def test_single_precision_is_kept(blur, form):
    design, _, y = blur
    single = form(design.astype(np.float32))
    found = solve(single, y, iterations=4).estimate
    assert found.dtype == np.float32
    assert distance(found, lsqr(design, y, iter_lim=4)[0]) < 1e-4
    assert solve(single, y, iterations=4, precision="f64").estimate.dtype == np.float64


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("order", "CF")
def test_a_contiguous_design_is_not_copied(rng, dtype, order):
    design, y = np.array(rng.random((500, 400)), dtype, order=order), rng.random(500)
    design.flags.writeable = False
    tracemalloc.start()
    solve(design, y, iterations=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < design.nbytes / 10


def test_the_keywords_reach_the_library(blur):
    design, _, y = blur
    u, s, vt = np.linalg.svd(design, full_matrices=False)
    parts = u.T @ y
    residuals = y @ y - np.cumsum(np.r_[0, parts**2])
    stop = np.argmax(residuals <= 90 * 0.012**2)
    found = solve(design, y, method="tsvd", noise_level=0.01, safety_factor=1.2)
    assert (found.stop, found.threshold) == (stop, pytest.approx(90 * 0.012**2))
    assert distance(found.estimate, vt[:stop].T @ (parts / s)[:stop]) < 1e-9

    aic = np.cumsum(np.r_[0, (500 * 0.012**2 - parts**2) / s**2])[: stop + 1]
    assert (
        solve(design, y, noise_level=0.012, two_step=True, aic_constant=500).stop
        == aic.argmin()
        < stop
    )

    between = solve(design, y, threshold=0.05, interpolate=True)
    assert between.stop % 1 and np.sum((y - design @ between.estimate) ** 2) == pytest.approx(0.05)

    start = np.full(70, 0.5)
    step = solve(design, y, learning_rate=0.3, initial=start, iterations=1, lower=0.4, upper=0.6)
    assert_allclose(step.estimate, np.clip(start + 0.3 * design.T @ (y - design @ start), 0.4, 0.6))


def test_bounds_and_weights_give_scipys_least_squares(rng):
    design, y, levels = rng.standard_normal((30, 4)), rng.standard_normal(30), 1 + rng.random(30)
    found = solve(design, y, nonnegative=True, iterations=500)
    assert_allclose(found.estimate, optimize.nnls(design, y)[0], atol=1e-6)
    levels[3], spoilt = np.inf, np.where(np.arange(30) == 3, np.nan, y)
    found = solve(design, spoilt, noise_levels=levels, iterations=4)
    assert_allclose(found.estimate, np.linalg.lstsq(design / levels[:, None], y / levels)[0])


def test_the_command_gives_the_same(blur, command, tmp_path):
    design, _, y = blur
    np.save(tmp_path / "a.npy", design)
    np.save(tmp_path / "y.npy", y)
    for flags, keywords in [
        ("", {}),
        ("--smooth", {"smooth": True}),
        ("--rule gcv", {"rule": "gcv"}),
    ]:
        report = json.loads(command(f"solve --design a.npy --response y.npy --json {flags}"))
        found = solve(design, y, **keywords)
        assert_allclose(found.estimate, report["estimate"], rtol=1e-9)
        assert [getattr(found, key) for key in ("stop", "reason", "method", "rule")] == [
            report[key] for key in ("stop", "reason", "method", "rule")
        ]


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_columns_are_responses_with_their_own_stops(blur, form):
    design, _, y = blur
    responses, levels = np.c_[y, y[::-1], 3 * y], np.tile([0.1, 0.05, 0.04], (90, 1))
    found = solve(form(design), responses, noise_levels=levels, rule="discrepancy", shape=(7, 10))
    assert found.estimate.shape == (7, 10, 3)
    for column, channel in enumerate(found.channels):
        alone = solve(
            design, responses[:, column], noise_level=levels[0, column], rule="discrepancy"
        )
        assert channel.stop == alone.stop
        assert_allclose(found.estimate[..., column].ravel(), alone.estimate, rtol=1e-6, atol=1e-9)
    assert found.residuals[found.stop] == pytest.approx(found.residual)
    assert len({channel.stop for channel in found.channels}) > 1


def test_a_pylops_operator_keeps_its_shapes(rng):
    operator = pylops.Smoothing2D((3, 3), (12, 9))
    y = operator @ rng.random((12, 9))
    expected = lsqr(operator.todense(), y.ravel(), iter_lim=3)[0].reshape(12, 9)
    assert_allclose(solve(operator, y, iterations=3).estimate, expected)


def test_a_diagonal_design_needs_no_decomposition():
    entries = 1 / np.arange(1, 200_001)
    found = solve(sparse.diags(entries), entries, method="tsvd", iterations=50_000)
    assert_allclose(found.estimate, np.arange(200_000) < 50_000)


def test_a_missed_rule_warns_at_the_callers_line(blur):
    design, _, y = blur
    with pytest.warns(EstimateWarning) as caught:
        found = solve(design, y, threshold=0, max_iterations=3)
    assert (found.reached, found.reason, found.stop) == (False, "iteration_cap", 3)
    assert found.notes == tuple(warning.message.code for warning in caught)
    assert found.notes[-1] == pickle.loads(pickle.dumps(caught[-1].message)).code == "rule_not_met"
    assert {warning.filename for warning in caught} == {__file__}


def test_a_sound_run_is_silent(blur):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert solve(blur[0], blur[2]).notes == ()


A, Y = np.eye(3) + 0.1, np.ones(3)


@pytest.mark.parametrize(
    ("arguments", "keywords", "kind", "cause"),
    [
        ((A, Y[:2]), {}, ValueError, r"y has the shape \(2,\), but A has 3 rows"),
        ((Y, Y), {}, ValueError, "A must have two axes"),
        ((np.ones((3, 0)), Y), {}, ValueError, "A is empty"),
        ((A, np.ones((3, 0))), {}, ValueError, "y has the shape"),
        ((A, [1, np.inf, 1]), {}, ValueError, "response is not a finite number at index 1"),
        ((np.where(A > 1, A, np.inf), Y), {}, ValueError, r"design is not .* \(0, 1\)"),
        ((A + 1j, Y), {}, TypeError, "A must hold real numbers"),
        ((sparse.csr_array(A + 1j), Y), {}, TypeError, "A must hold real numbers"),
        ((aslinearoperator(A + 1j), Y), {}, TypeError, "A must hold real numbers"),
        ((A, ["1", "2", "3"]), {}, TypeError, "y must hold real numbers"),
        ((A, None), {}, TypeError, "y must be an array"),
        ((object(), Y), {}, TypeError, "A must hold real numbers"),
        (([[1, 2], [3]], Y), {}, ValueError, "A is not an array"),
        ((np.ma.masked_array(A, np.eye(3)), Y), {}, ValueError, "masked"),
        ((A, Y), {"method": "lsqr"}, ValueError, 'method must be one of "tsvd"'),
        ((A, Y), {"noise_level": "1"}, TypeError, "noise_level must be a number"),
        ((A, Y), {"noise_level": -1}, ValueError, "noise level"),
        ((A, Y), {"iterations": 2.5}, TypeError, "iterations must be an integer"),
        ((A, Y), {"iterations": -1}, ValueError, "iterations must not be negative"),
        ((A, Y), {"iterations": 1, "rule": "gcv"}, ValueError, "only one"),
        ((A, Y), {"nonnegative": True, "lower": 1}, ValueError, "only one"),
        ((A, Y), {"smooth": "no"}, TypeError, "smooth must be True or False"),
        ((A, Y), {"learning_rate": 5}, ValueError, "diverges"),
        ((A, Y), {"initial": [1, 2]}, ValueError, "initial has the shape"),
        ((A, Y), {"shape": (2, 2)}, ValueError, "does not fit the 3 columns"),
        ((A, Y), {"precision": "f16"}, ValueError, "precision"),
        ((A, Y), {"threads": 0}, ValueError, "threads"),
        ((A, -Y), {"counts": True}, ValueError, "negative at index 0"),
    ],
)
def test_bad_input_is_named(arguments, keywords, kind, cause):
    with pytest.raises(kind, match=cause):
        solve(*arguments, **keywords)


@pytest.mark.parametrize("method", ["cg", "tsvd", "landweber", "accelerated"])
@pytest.mark.parametrize("good_calls", [0, 7])
def test_an_operators_exception_comes_through_unchanged(blur, method, good_calls, capfd):
    design, _, y = blur
    fault, calls = KeyError("mine"), []

    def forward(x):
        calls.append(x)
        if len(calls) > good_calls:
            raise fault
        return design @ x

    with pytest.raises(KeyError) as caught:
        solve(LinearOperator(design.shape, forward, design.T.dot, dtype=float), y, method=method)
    assert caught.value is fault and caught.traceback[-1].name == "forward"
    assert len(calls) == good_calls + 1
    assert capfd.readouterr().err == ""


def test_an_operators_result_is_checked():
    class Short:
        shape = (3, 3)
        matvec = rmatvec = staticmethod(lambda x: x[:2])

    with pytest.raises(ValueError, match="gave 2 values where its shape needs 3"):
        solve(Short(), Y)
    with pytest.raises(TypeError, match="result of r?matvec must hold real numbers"):
        solve(LinearOperator((3, 3), np.fft.fft, np.fft.ifft, dtype=float), Y)


def test_the_plot_shows_the_residuals_the_stop_and_the_estimate(blur):
    found = earlystop.solve(blur[0], blur[2])
    path, estimate = found.plot().axes
    assert_array_equal(path.lines[0].get_ydata(), found.residuals)
    assert path.lines[1].get_xdata()[0] == found.stop
    assert_array_equal(estimate.lines[0].get_ydata(), found.estimate)
    picture = solve(blur[0], blur[2], shape=(7, 10))
    assert_array_equal(picture.plot().axes[1].images[0].get_array(), picture.estimate)
