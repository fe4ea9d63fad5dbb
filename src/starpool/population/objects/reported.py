"""Objects from a catalogue's rows: values with equal, unequal or correlated errors, and limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain
from starpool.io.errors import InputError
from starpool.io.tables.cells import Reported
from starpool.io.tables.quantities import Measured
from starpool.population.objects.kinds import (
    Histogram,
    JointMeasurement,
    Limit,
    Measurement,
    Object,
    SplitMeasurement,
)
from starpool.population.objects.priors import Prior
from starpool.sampling.intervals import midpoints

ASYMMETRIC = {
    "split": "as a split normal that peaks at the value",
    "percentiles": "as two half-normals of equal weight, with the value as their median",
    "average": "as a normal, with the mean of the two errors",
}


def place(chain: Chain, row: int) -> str:
    assert chain.rows is not None
    return f"{chain.source}, row {chain.rows[row] + 1}"


def check_errors(chain: Chain, column: str, measured: Measured) -> None:
    for errors in (measured.lower, measured.upper):
        is_wrong = (errors < 0) | (errors == np.inf)
        if is_wrong.any():
            row = int(is_wrong.argmax())
            raise InputError(f"{place(chain, row)}, column {column}: {errors[row]:g} is not a positive error.")


def lacks(name: str, measured: Measured) -> dict[str, np.ndarray]:
    """The rows that cannot be pooled, by the reason."""
    has_no_error = (measured.limit == 0) & ~(measured.error > 0)
    return {
        f"no {name}": ~np.isfinite(measured.value),
        f"an error of 0 in {name}": has_no_error & (measured.lower == measured.upper),
        f"no error in {name}": has_no_error,
    }


def _check_prior(chain: Chain, parameter: str, prior: Prior) -> None:
    if prior.column:
        raise InputError(f"{chain.source} has values and errors, whose prior cannot be a column. Leave --prior out.")
    if len(chain):
        prior.log_density(chain, parameter)  # This refuses a value outside the prior.


def from_rows(
    chain: Chain, names: Sequence[str], parameter: str, measured: Measured, prior: Prior, asymmetric: str
) -> list[Object]:
    """An object for each row. Its value and errors describe a posterior under `prior`, which is divided out."""
    _check_prior(chain.select(measured.limit == 0), parameter, prior)
    errors = np.nan_to_num(measured.error).tolist()
    plain = list(map(Measurement, names, measured.value.tolist(), errors))
    objects: list[Object] = list(plain)
    for row in np.flatnonzero((measured.limit != 0) | measured.unequal() | (prior.kind != "uniform")).tolist():
        objects[row] = _refined(plain[row], measured[row], prior, asymmetric, chain.source)
    return objects


def _refined(plain: Measurement, reported: Reported, prior: Prior, asymmetric: str, source: str) -> Object:
    """Allow for a limit, unequal errors or a prior that is not flat."""
    if reported.limit:
        return Limit(plain.name, plain.value, reported.limit, plain.error, near=np.nan, far=np.nan)
    if prior.kind == "normal" and max(reported.lower, reported.upper) >= prior.numbers[1]:
        raise InputError(f"{source}: the error of {plain.name!r} is no smaller than the sd of its prior, {prior}.")
    item: Measurement | SplitMeasurement = plain
    if abs(reported.upper - reported.lower) > 1e-6 * plain.error and asymmetric != "average":
        item = _split(plain.name, reported, asymmetric)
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
        logs = np.log(item.masses_between(edges)) - prior.log_shape(midpoints(edges))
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


def joint_rows(
    chain: Chain,
    names: Sequence[str],
    measured: dict[str, Measured],
    priors: Sequence[Prior],
    ties: dict[tuple[int, int], tuple[str, bool]],
) -> list[Object]:
    """A multivariate normal measurement for each row.

    `measured` starts with the pooled parameters, which have the `priors`. `ties` comes from `correlation_columns`.
    """
    for name, prior in zip(measured, priors, strict=False):
        if prior.kind != "uniform":
            raise InputError(f"{chain.source}: several values with errors are likelihoods. Leave --prior out.")
        _check_prior(chain, name, prior)
    for name, one in measured.items():
        for row in np.flatnonzero(one.limit).tolist():
            raise InputError(
                f"{place(chain, row)}, column {name}: {one[row]} is a limit, and several parameters with a joint "
                "normal error cannot include one. Pool that parameter alone, with the others as --covariate, and "
                "--ignore any correlation of their errors."
            )
    errors = np.nan_to_num(np.column_stack([one.error for one in measured.values()]))
    correlations = np.tile(np.eye(len(measured)), (len(names), 1, 1))
    for (a, b), (column, is_covariance) in ties.items():
        products = errors[:, a] * errors[:, b]
        if (tied := products > 0).any():
            given = chain.select(tied).finite(column)
            correlations[tied, a, b] = correlations[tied, b, a] = given / products[tied] if is_covariance else given
    for row in np.flatnonzero(np.linalg.eigvalsh(correlations)[:, 0] <= 0).tolist():
        columns = ", ".join(column for column, _ in ties.values())
        raise InputError(
            f"{place(chain, row)}, column {columns}: the errors' correlation matrix is not positive definite. "
            "Check the units and the rounding, and that correlations lie between -1 and 1."
        )
    values = np.column_stack([one.value for one in measured.values()])
    return list(map(JointMeasurement, names, values, correlations * errors[:, :, None] * errors[:, None, :]))
