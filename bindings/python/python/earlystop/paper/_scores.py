"""The row of one run of a simulation, under the newest names of its columns."""

from typing import Any

from .._arrays import Array
from .._core import relative_efficiency
from ._boosting import L2_boost
from ._conjugate_gradients import ConjugateGradients
from ._linear import Landweber, LinearMethod

Row = dict[str, Any]

NORMS = {"strong": True, "weak": False}


def linear(method: LinearMethod, threshold: float, max_iteration: int) -> Row:
    """The efficiencies are against the least risk."""
    method._reach(max_iteration)
    found = method._discrepancy_stop(threshold, max_iteration)
    stop = max_iteration if found is None else found
    row: Row = {"discrepancy_stop": stop, "reached": found is not None}
    for norm, is_strong in NORMS.items():
        bias, variance = method._risks.parts(is_strong, max_iteration)
        risk = bias + variance
        if isinstance(method, Landweber):
            errors = method.strong_empirical_risk if is_strong else method.weak_empirical_risk
            error = float(errors[stop])
            row[f"{norm}_empirical_oracle"] = int(errors.argmin())
            row[f"{norm}_relative_efficiency"] = relative_efficiency(errors.min(), error)
        else:
            gap: Array = method.get_estimate(stop) - method._given("true_signal")
            error = float(((gap if is_strong else method.design @ gap) ** 2).sum())
        row |= {
            f"{norm}_balanced_oracle": method._balanced_oracle(is_strong, max_iteration),
            f"{norm}_classical_oracle": int(risk.argmin()),
            f"{norm}_empirical_risk_at_discrepancy_stop": error,
            f"{norm}_empirical_relative_efficiency": relative_efficiency(risk.min(), error),
            f"{norm}_bias2": bias,
            f"{norm}_variance": variance,
            f"{norm}_risk": risk,
        }
    return row | {"residuals": method.residuals}


def conjugate_gradients(
    method: ConjugateGradients, threshold: float, max_iteration: int, interpolation: bool
) -> Row:
    """The efficiencies are against the least error."""
    last = method._reach(max_iteration)
    found, is_met = method._stop(threshold, max_iteration, interpolation)
    stop = last if found is None else found
    row: Row = {"discrepancy_stop": stop, "reached": is_met, "terminal_iteration": last}
    for norm, is_strong in NORMS.items():
        oracle = method._oracle(is_strong, max_iteration, interpolation)
        least, error = method._error(is_strong, oracle), method._error(is_strong, stop)
        row |= {
            f"{norm}_empirical_oracle": oracle,
            f"{norm}_empirical_oracle_risk": least,
            f"{norm}_empirical_risk_at_discrepancy_stop": error,
            f"{norm}_empirical_relative_efficiency": relative_efficiency(least, error),
        }
    row["squared_residual_at_stopping_index"] = method.get_residual(stop)
    return row | {"residuals": method.residuals}


def boosting(method: L2_boost, threshold: float | None, max_iteration: int) -> Row:
    """The efficiencies are against the least error."""
    last, noise = method._reach(max_iteration), method.get_noise_estimate()
    found = {
        "discrepancy": method._discrepancy_stop(noise if threshold is None else threshold, last),
        "residual_ratio": method._ratio_stop(last),
    }
    stops = {rule: last if stop is None else stop for rule, stop in found.items()}
    risk, oracle = method.risk, method._balanced_oracle(last)
    row: Row = {"reached": None not in found.values(), "noise_estimate": noise}
    for rule, stop in (stops | {"aic": method.get_aic_iteration()}).items():
        row[f"{rule}_stop"] = stop
        row[f"empirical_risk_at_{rule}_stop"] = risk[stop]
        row[f"empirical_relative_efficiency_{rule}"] = relative_efficiency(risk.min(), risk[stop])
    for rule, first in stops.items():
        name, stop = f"two_step_{rule}_stop", method.get_aic_iteration(max_iteration=first)
        row[name] = stop
        row[f"empirical_relative_efficiency_{name}"] = relative_efficiency(risk.min(), risk[stop])
    return row | {
        "balanced_oracle": oracle,
        "empirical_risk_at_balanced_oracle": None if oracle is None else risk[oracle],
        "empirical_bias2": method.bias2,
        "empirical_stochastic_error": method.stochastic_error,
        "empirical_risk": risk,
        "mean_residuals": method.residuals,
    }


def _in_both_norms(names: dict[str, str]) -> dict[str, str]:
    return {old.format(norm): new.format(norm) for old, new in names.items() for norm in NORMS}


# The names that EarlyStoppingPy 0.0.4 has for those columns.
_ERROR, _EFFICIENCY = "{}_empirical_risk_at_discrepancy_stop", "{}_empirical_relative_efficiency"
TRUNCATED_SVD = _in_both_norms(
    {"{}_error_at_stopping_time": _ERROR, "{}_relative_efficiency": _EFFICIENCY}
)
LANDWEBER = _in_both_norms(
    {"{}_empirical_risk_es": _ERROR, "balanced_oracle_{}": "{}_balanced_oracle"}
)
CONJUGATE_GRADIENTS = _in_both_norms(
    {"{}_empirical_stopping_index_risk": _ERROR, "{}_relative_efficiency": _EFFICIENCY}
)
_RULES = ("discrepancy", "residual_ratio", "aic")
BOOSTING = {
    **{name: f"empirical_{name}" for name in ("bias2", "stochastic_error", "risk")},
    "residuals": "mean_residuals",
    "risk_at_balanced_oracle": "empirical_risk_at_balanced_oracle",
    **{f"{rule}_time": f"{rule}_stop" for rule in _RULES},
    **{f"risk_at_{rule}_time": f"empirical_risk_at_{rule}_stop" for rule in _RULES},
    **{
        f"relative_efficiency_{rule}": f"empirical_relative_efficiency_{rule}"
        for rule in (*_RULES, "two_step_discrepancy_stop", "two_step_residual_ratio_stop")
    },
}
