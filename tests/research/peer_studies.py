"""The paper's studies in EarlyStoppingPy, for the comparison in benches/paper.md.

Usage: python peer_studies.py tsvd|landweber|cg|boosting|tree|phillips RUNS

Prints each median with a 95 % interval. The package's tree needs minutes a run, so `tree` grows
scikit-learn's on the package's data.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import EarlyStopping as es  # type: ignore[import-untyped]
import numpy as np
from sklearn.tree import DecisionTreeRegressor  # type: ignore[import-untyped]

Array = Any
Measurements = Iterator[tuple[str, float]]
SIGNALS = ("supersmooth", "smooth", "rough")
RANDOM = np.random.default_rng(0)


def inverse(method: str, problem: str, runs: int) -> Measurements:
    """Stops and efficiencies of the discrepancy rule; the theory is computed once."""
    diagonal = problem != "phillips"
    if diagonal:
        design, _, truth = es.SimulationData.diagonal_data(10_000, problem)
    else:
        design, _, truth = es.SimulationData.phillips(100)
    noise, rate = (0.01, 1.0) if diagonal else (0.1, 0.01)
    signal = design @ truth
    threshold = signal.size * noise**2
    cap = {"tsvd": min(signal.size, 5000), "landweber": 10_000, "cg": 500}[method]

    def estimator(response: Array, **known: Any) -> Any:
        if method == "tsvd":
            return es.TruncatedSVD(design, response, diagonal=diagonal, **known)
        if method == "landweber":
            return es.Landweber(design, response, learning_rate=rate, **known)
        return es.ConjugateGradients(design, response, **known)

    known = {"true_signal": truth, "true_noise_level": noise}
    if method != "cg":
        theory = estimator(signal, **known)
        theory.iterate(min(cap - 1, 1600))
        least = theory.weak_risk.min(), theory.strong_risk.min()
    for _ in range(runs):
        response = signal + noise * RANDOM.standard_normal(signal.size)
        model = estimator(response, **(known if method == "cg" else {}))
        if method == "cg":
            model.iterate(60)
            for between in (False, True):
                name = f"cg {problem} {'interpolated' if between else 'discrepancy'}"
                stop = model.get_discrepancy_stop(threshold, cap, between)
                stop = model.iteration if stop is None else stop
                yield f"{name} stop", stop
                for norm in ("weak", "strong"):
                    oracle = getattr(model, f"get_{norm}_empirical_oracle")(60, between)
                    error = getattr(model, f"get_{norm}_empirical_risk")
                    yield f"{name} {norm}", np.sqrt(error(oracle) / error(stop))
            continue
        stop = model.get_discrepancy_stop(threshold, cap - 1)
        stop = model.iteration if stop is None else stop
        error = model.get_estimate(stop) - truth
        name = f"{method} {problem} discrepancy"
        yield f"{name} stop", stop
        yield f"{name} weak", np.sqrt(least[0] / np.sum((design @ error) ** 2))
        yield f"{name} strong", np.sqrt(least[1] / np.sum(error**2))


def boosting(runs: int) -> Measurements:
    """The four rules on the six sparse signals."""
    index = np.arange(1000)
    signals = {f"decay-{power}": (index + 1.0) ** -power for power in (3, 2, 1)}
    signals["sparse-15"] = 1.0 * (index < 15)
    for size in (60, 90):
        signals[f"sparse-{size}"] = 0.5 ** (3 * index // size) * (index < size)
    design = np.asfortranarray(RANDOM.standard_normal((1000, 1000)))
    for name, shape in signals.items():
        truth = 10 * shape / shape.sum()
        for _ in range(runs):
            response = design @ truth + RANDOM.standard_normal(1000)
            model = es.L2_boost(design, response, true_signal=truth)
            model.iterate(80 if name in ("decay-1", "sparse-60", "sparse-90") else 30)
            stops = {
                "discrepancy": model.get_discrepancy_stop(model.get_noise_estimate(), 200),
                "residual-ratio": model.get_residual_ratio_stop(200),
            }
            for rule, stop in list(stops.items()):
                stops[f"two-step-{rule}"] = model.get_aic_iteration(max_iteration=stop)
            for rule, stop in stops.items():
                yield f"{name} {rule} stop", stop
                yield f"{name} {rule} weak", np.sqrt(model.risk.min() / model.risk[stop])


def tree(runs: int) -> Measurements:
    """Both stops against the best point of the interpolated path, on a fresh test set."""
    for name in ("smooth", "step", "linear", "hills"):
        draw = getattr(es.SimulationData, f"additive_{name}")
        for _ in range(runs):
            (design, response, _), (test, _, truth) = draw(1000, 1), draw(1000, 1)
            residuals, errors = [response.var()], [response.mean() - truth]
            while len(errors) < 12 or residuals[-1] > 1:
                model = DecisionTreeRegressor(max_depth=len(errors), random_state=0)
                model.fit(design, response)
                residuals.append(np.mean((model.predict(design) - response) ** 2))
                errors.append(model.predict(test) - truth)
            stop = len([residual for residual in residuals if residual > 1])
            rest = np.sqrt((1 - residuals[stop]) / (residuals[stop - 1] - residuals[stop]))
            blended = rest * errors[stop - 1] + (1 - rest) * errors[stop]
            least = min(
                np.mean((share * errors[level] + (1 - share) * errors[level + 1]) ** 2)
                for level in range(len(errors) - 1)
                for share in np.linspace(0, 1, 51)
            )
            yield f"{name} discrepancy stop", stop
            yield f"{name} discrepancy weak", np.sqrt(least / np.mean(errors[stop] ** 2))
            yield f"{name} interpolated weak", np.sqrt(least / np.mean(blended**2))


def measure(study: str, runs: int) -> Measurements:
    """Every measurement of one study."""
    if study == "boosting":
        yield from boosting(runs)
    elif study == "tree":
        yield from tree(runs)
    elif study == "phillips":
        for method in ("tsvd", "landweber", "cg"):
            yield from inverse(method, "phillips", runs)
    else:
        for problem in SIGNALS:
            yield from inverse(study, problem, runs)


def main() -> None:
    """Prints the medians."""
    warnings.simplefilter("ignore")
    np.random.seed(0)  # noqa: NPY002 (the package draws from NumPy's global generator)
    runs = int(sys.argv[2])
    samples = defaultdict(list)
    for name, value in measure(sys.argv[1], runs):
        samples[name].append(value)
    half = min(0.5, 0.98 / np.sqrt(runs))
    for name, values in samples.items():
        low, median, high = np.quantile(values, [0.5 - half, 0.5, 0.5 + half])
        print(f"{name:48} {median:8.3f}  [{low:.3f}, {high:.3f}]")


if __name__ == "__main__":
    main()
