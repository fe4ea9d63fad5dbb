"""Objects from a catalogue's rows: values with equal, unequal or correlated errors, and limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain
from starpool.io.errors import InputError
from starpool.io.tables.cells import Reported
from starpool.population.objects.kinds import (
    Histogram,
    JointMeasurement,
    Limit,
    Measurement,
    Object,
    SplitMeasurement,
)
from starpool.population.objects.priors import Prior

ASYMMETRIC = {
    "split": "as a split normal that peaks at the value",
    "percentiles": "as two half-normals of equal weight, with the value as their median",
    "average": "as a normal, with the mean of the two errors",
}


def place(chain: Chain) -> str:
    assert chain.rows is not None
    return f"{chain.source}, row {chain.rows[0] + 1}"


def is_unequal(reported: Reported) -> bool:
    return abs(reported.upper - reported.lower) > 1e-6 * reported.upper


def mean_error(reported: Reported) -> float:
    """The mean of the lower and upper errors, or 0 if there are none."""
    return float(np.nan_to_num((reported.lower + reported.upper) / 2))


def check_errors(chain: Chain, name: str, reported: Reported) -> None:
    for error in (reported.lower, reported.upper):
        if error < 0 or error == np.inf:
            column = chain.error_column if reported is chain.reported else name
            raise InputError(f"{place(chain)}, column {column}: {error:g} is not a positive error.")


def lack(name: str, reported: Reported) -> str:
    """Why a row cannot be pooled, or an empty string if it can."""
    if not np.isfinite(reported.value):
        return f"no {name}"
    if reported.limit or mean_error(reported) > 0:
        return ""
    return f"an error of 0 in {name}" if reported.lower == reported.upper else f"no error in {name}"


def _check_prior(chain: Chain, parameter: str, prior: Prior) -> None:
    if prior.column:
        raise InputError(f"{chain.source} has values and errors, whose prior cannot be a column. Leave --prior out.")
    prior.log_density(chain, parameter)  # This refuses a value outside the prior.


def from_row(chain: Chain, parameter: str, prior: Prior, asymmetric: str) -> Object:
    """Make an object from one row. Its value and errors describe a posterior under `prior`, which is divided out."""
    reported = chain.reported
    assert reported is not None
    if reported.limit:
        return Limit(chain.name, reported.value, reported.limit, mean_error(reported), near=np.nan, far=np.nan)
    _check_prior(chain, parameter, prior)
    if prior.kind == "normal" and max(reported.lower, reported.upper) >= prior.numbers[1]:
        raise InputError(
            f"{chain.source}: the error of {chain.name!r} is no smaller than the sd of its prior, {prior}."
        )
    item: Measurement | SplitMeasurement = Measurement(chain.name, reported.value, mean_error(reported))
    if is_unequal(reported) and asymmetric != "average":
        item = _split(chain.name, reported, asymmetric)
    if prior.kind == "uniform":
        return item
    if prior.kind == "normal" and isinstance(item, Measurement):
        mean, sd = prior.numbers
        precision = item.error**-2 - sd**-2
        return Measurement(item.name, (item.value / item.error**2 - mean / sd**2) / precision, precision**-0.5)
    return _divided_by_prior(item, prior)


def _split(name: str, reported: Reported, asymmetric: str) -> SplitMeasurement:
    # An error of 0 on one side marks a value on a boundary, which is a mode and not a median.
    one_sided = not (reported.lower and reported.upper)
    lower = reported.lower or 1e-3 * reported.upper
    upper = reported.upper or 1e-3 * reported.lower
    share_below = lower / (lower + upper) if asymmetric == "split" or one_sided else 0.5
    return SplitMeasurement(name, reported.value, lower, upper, share_below)


def _divided_by_prior(item: Measurement | SplitMeasurement, prior: Prior) -> Histogram:
    edges = item.edges if prior.kind == "normal" else np.unique(np.clip(item.edges, *prior.range))
    with np.errstate(divide="ignore"):
        logs = np.log(item.masses_between(edges)) - prior.log_shape((edges[1:] + edges[:-1]) / 2)
    masses = np.exp(logs - logs.max())
    return Histogram(item.name, edges, masses / masses.sum())


def with_scales(objects: Sequence[Object]) -> list[Object]:
    """Set each limit's binning scales, `near` and `far`, from the spread of the other objects."""
    limits = [item.value for item in objects if isinstance(item, Limit)]
    others = [item for item in objects if not isinstance(item, Limit)]
    if not limits or not others:
        return list(objects)
    lows, centres, highs = np.array([item.quantiles(np.array([0.16, 0.5, 0.84])) for item in others]).T
    spread = float(np.hypot(centres.std(), np.median(highs - lows) / 2))
    far = 1e4 * (spread + np.ptp(np.r_[centres, limits]))

    def scaled(limit: Limit) -> Limit:
        if limit.value <= 0 or centres.min() <= 0:
            return replace(limit, near=spread / 4, far=far)
        # Positive values may span decades, and so may the population above a lower limit.
        return replace(limit, near=min(spread, limit.value) / 4, far=far * (1e8 if limit.side > 0 else 1))

    return [scaled(item) if isinstance(item, Limit) else item for item in objects]


def joint_row(
    chain: Chain,
    reported: dict[str, Reported],
    priors: Sequence[Prior],
    ties: dict[tuple[int, int], tuple[str, bool]],
) -> JointMeasurement:
    """Make a multivariate normal measurement from one row.

    `reported` starts with the pooled parameters, which have the `priors`. `ties` comes from `correlation_columns`.
    """
    for name, prior in zip(reported, priors, strict=False):
        if prior.kind != "uniform":
            raise InputError(f"{chain.source}: several values with errors are likelihoods. Leave --prior out.")
        _check_prior(chain, name, prior)
    for name, one in reported.items():
        if one.limit:
            raise InputError(
                f"{place(chain)}, column {name}: {one} is a limit, and several parameters with a joint normal error "
                "cannot include one. Pool that parameter alone, with the others as --covariate, and "
                "--ignore any correlation of their errors."
            )
    errors = np.array([mean_error(one) for one in reported.values()])
    correlations = np.eye(len(errors))
    for (a, b), (column, is_covariance) in ties.items():
        if errors[a] and errors[b]:
            value = chain.finite(column)[0]
            correlations[a, b] = correlations[b, a] = value / (errors[a] * errors[b]) if is_covariance else value
    if np.linalg.eigvalsh(correlations)[0] <= 0:
        columns = ", ".join(column for column, _ in ties.values())
        raise InputError(
            f"{place(chain)}, column {columns}: the errors' correlation matrix is not positive definite. "
            "Check the units and the rounding, and that correlations lie between -1 and 1."
        )
    values = np.array([one.value for one in reported.values()])
    return JointMeasurement(chain.name, values, correlations * np.outer(errors, errors))
