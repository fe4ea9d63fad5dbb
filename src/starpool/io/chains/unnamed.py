"""Identify a headerless chain file's format from its values.

GetDist, MultiNest and PolyChord write the weight, minus a log probability, and then the parameters. A file of dead
points has the parameters, the log likelihood and the birth contour.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.nested import weigh_by_contours
from starpool.io.chains.weights import are_multiplicities, is_uneven, peaks_at_one, refusal, sums_to_one
from starpool.io.errors import InputError
from starpool.io.tables.names import numbered_columns

_MIN_ROWS = 20
_MAX_ROWS_COMPARED = 5000


def is_unnamed(columns: Collection[str]) -> bool:
    return list(columns) == numbered_columns(len(columns))


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(values))


def _is_log_probability(values: np.ndarray, parameters: Sequence[np.ndarray]) -> bool:
    """It changes steadily with the distance from the samples' centre, as no parameter does."""
    stride = len(values) // _MAX_ROWS_COMPARED + 1
    varying = [column[::stride] for column in parameters if 0 < column[::stride].std() < np.inf]
    if not varying or not values.std() > 0:
        return False
    scores = np.column_stack([(column - column.mean()) / column.std() for column in varying])
    axes, scales, _ = np.linalg.svd(scores, full_matrices=False)
    distances = (axes[:, scales > 1e-4 * scales[0]] ** 2).sum(axis=1)
    correlation = np.corrcoef(_ranks(values[::stride]), _ranks(distances))[0, 1]
    return bool(abs(correlation) > max(0.15, 4 / np.sqrt(len(distances))))


def _weighted_format(chain: Chain, options: ReadOptions, *, named_beside: bool) -> str | None:
    """The program whose weights are in the first column, if any. Only those programs keep names in another file."""
    column = next(iter(chain.columns))
    first, second, *parameters = chain.columns.values()
    if column in chain.unreadable and not options.weights:
        raise InputError(
            f"{chain.unreadable[column]} A first column may contain weights: fix it, or add --weights none."
        )
    first = first[~np.isnan(first)]  # A gap among weights is refused later, with its row.
    if not len(first) or first.min() < 0:
        return None
    if sums_to_one(first):
        return "MultiNest"
    if peaks_at_one(first):
        return "PolyChord"
    if named_beside:
        return "GetDist"
    counts = are_multiplicities(first)
    if not (counts or is_uneven(first)) or options.weights:
        return None
    follows_distance = _is_log_probability(second, parameters)
    if counts and follows_distance:
        return "GetDist"
    if column in options.parameters:
        return None
    if counts:
        raise refusal(chain, column, "it has whole numbers from 1 up, like GetDist's first column")
    spans_decades = np.quantile(first, 0.05) < 1e-6 * first.max() and np.median(first) < 0.5 * first.mean()
    if follows_distance or spans_decades:
        raise refusal(chain, column, "the file is laid out like those of GetDist and MultiNest")
    return None


def _are_contours(deaths: np.ndarray, births: np.ndarray) -> bool:
    """Each point but the first live ones was born where another had died."""
    later = births[births > births.min()]
    return bool(len(later) and np.mean(deaths > births) > 0.9 and np.isin(later, deaths).mean() > 0.9)


def _renamed(chain: Chain, columns: Sequence[str], names: Sequence[str], options: ReadOptions) -> Chain:
    """A column that is asked for by its number keeps that name."""
    if not names or not is_unnamed(chain.columns):
        return chain
    if len(names) != len(columns):
        raise InputError(
            f"{chain.source} has {len(columns)} parameters, and {len(names)} names are given for them. "
            "Fix --names, or the run's file of names."
        )
    new = {old: name for old, name in zip(columns, names, strict=True) if old not in options.parameters}
    renamed = {new.get(old, old): values for old, values in chain.columns.items()}
    if len(renamed) < len(chain.columns):
        raise InputError(f"{chain.source}: two of its parameters have one name. Rename one.")
    return replace(chain, columns=renamed)


def _dead_points(chain: Chain, names: Sequence[str], options: ReadOptions) -> Chain | None:
    """MultiNest adds the log volume and the mode to PolyChord's columns."""
    labels = list(chain.columns)
    values = list(chain.columns.values())
    for kind, extra in (("PolyChord", 2), ("MultiNest", 4)):
        if len(values) <= extra:
            break
        deaths, births, *_ = values[-extra:]
        if _are_contours(deaths, births):
            named = _renamed(replace(chain, format=kind), labels[:-extra], names, options)
            bookkeeping = list(named.columns)[1 - extra :]
            return weigh_by_contours(named.without(bookkeeping), deaths, births)
    return None


def recognise(chain: Chain, stated_names: Sequence[str], options: ReadOptions) -> Chain:
    """Name the columns and find the weights.

    `chain` has all of a file's columns, in order. `stated_names` are the parameters', from a file beside it.
    """
    labels = list(chain.columns)
    names = options.names or stated_names
    named_beside = 0 < len(stated_names) == len(labels) - 2
    kind = None
    if len(labels) > 2 and len(chain) >= (1 if named_beside else _MIN_ROWS):
        if dead := _dead_points(chain, names, options):
            return dead
        kind = _weighted_format(chain, options, named_beside=named_beside)
    if kind is None:
        parameters = labels[2:] if options.weights and len(names) == len(labels) - 2 else labels
        return _renamed(chain, parameters, names, options)
    if labels[0] in options.parameters and not options.weights:
        raise InputError(
            f"{chain.source} is laid out as {kind}'s: {labels[0]} contains the weights, and the parameters begin at "
            f"{labels[2]}. If it is a parameter after all, add --weights none."
        )
    return _renamed(replace(chain, format=kind, weight_column=labels[0]), labels[2:], names, options)
