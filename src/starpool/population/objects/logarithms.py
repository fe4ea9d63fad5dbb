"""Base-10 logarithms of values and samples that were given on a linear scale."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.quantities import Measured
from starpool.population.objects.kinds import Samples


def log_names(names: Sequence[str], logged: Collection[str]) -> list[str]:
    return [f"log_{name}" if name in logged else name for name in names]


def measured_in_log(measured: Measured, column: str, names: Sequence[str]) -> Measured:
    """The value and the ends of its error bar are each transformed. The error of a limit is propagated linearly."""
    value = measured.value
    is_limit = measured.limit != 0
    reaches_zero = (value <= 0) | (~is_limit & (measured.lower >= value))
    if reaches_zero.any():
        which = listing(np.array(names)[reaches_zero], most=4)
        raise InputError(
            f"--log {column}: the value or its error bar reaches 0 for {which}. "
            "Give those as upper limits, or keep the linear errors with --population log-normal."
        )
    linear = measured.error / (value * np.log(10))
    with np.errstate(invalid="ignore", divide="ignore"):
        lower = np.where(is_limit, linear, -np.log10(1 - measured.lower / value))
    upper = np.where(is_limit, linear, np.log10(1 + measured.upper / value))
    return Measured(np.log10(value), lower, upper, measured.limit)


def _only(rule: Samples, kept: np.ndarray) -> Samples:
    assert rule.weights is not None
    return replace(
        rule,
        values=rule.values[kept],
        log_prior=np.asarray(rule.log_prior)[kept],
        weights=rule.weights[kept],
        others={name: column[kept] for name, column in rule.others.items()},
    )


def samples_in_log(item: Samples, names: Sequence[str], logged: Collection[str]) -> Samples:
    """`names` are those of the samples' parameters. Their prior density gets the Jacobian."""
    for column, name in enumerate(names):
        if name in logged:
            if item.efficiency == np.inf:  # A quadrature rule reaches beyond the values that are possible.
                item = _only(item, item.values[:, column] > 0)
            linear = item.values[:, column]
            if linear.min() <= 0:
                raise InputError(f"--log {name}: {item.name!r} has samples that are not positive.")
            values = item.values.astype(float)
            values[:, column] = np.log10(linear)
            item = replace(item, values=values, log_prior=item.log_prior + np.log(linear * np.log(10)))
    if names[0] not in logged:
        return item
    with np.errstate(divide="ignore"):
        low, high = np.log10(np.maximum(item.prior_range, 0)).tolist()
    return replace(item, prior_range=(low, high))
