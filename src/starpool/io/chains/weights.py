"""Find the samples' importance weights. A column that may be a weight is used or refused, never ignored."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.errors import InputError
from starpool.io.tables.names import folded

# Names, without case and punctuation.
_WEIGHT = re.compile(r"(log|ln)?((importance|sample|posterior)?weights?|multiplicity)|(log|ln)wt")
_SHORT_WEIGHT = re.compile(r"(log|ln)?(w|ws|wt|wts|wgt|wgts|mult)")
_LIKE_WEIGHT = re.compile(rf"{_SHORT_WEIGHT.pattern}|.+(weights?|wgt)")
_LOG_LIKELIHOOD = re.compile(r"(log|ln)(l|like|likelihood)")
_MIN_SAMPLES = 20


def is_uneven(weights: np.ndarray) -> bool:
    return bool(weights.std() > 0.3 * weights.mean())


def sums_to_one(values: np.ndarray) -> bool:
    """As normalised weights do, to within a file's rounding."""
    if len(values) < _MIN_SAMPLES or not abs(values.sum() - 1) < 1e-3:
        return False
    return bool(values.min() >= 0) and is_uneven(values)


def peaks_at_one(values: np.ndarray) -> bool:
    """As a nested sampler's weights do when divided by their largest: they start from almost nothing."""
    return bool(values.max() == 1 and values.min() >= 0 and 0 < values[values > 0].min() < 1e-6)


def are_multiplicities(values: np.ndarray) -> bool:
    """Whether these look like a Metropolis chain's repeat counts, rather than step or walker numbers."""
    if len(values) < _MIN_SAMPLES or not values.min() >= 1 or (values % 1).any():
        return False
    steps = np.diff(values)
    rises_and_falls = min(np.mean(steps > 0), np.mean(steps < 0)) > 0.01
    return bool(rises_and_falls and np.mean(steps == 1) < 0.4)


def _logs_sum_to_one(values: np.ndarray) -> bool:
    return bool(-np.log(len(values)) < values.max() <= 0) and sums_to_one(np.exp(values))


def _is_logarithm(name: str) -> bool:
    return folded(name).startswith(("log", "ln"))


def _is_weight(name: str, chain: Chain) -> bool:
    """nautilus calls its weights `log_w`, which could also be a width."""
    if _WEIGHT.fullmatch(folded(name)):
        return True
    if name not in chain.columns or not _SHORT_WEIGHT.fullmatch(folded(name)):
        return False
    values = chain.columns[name]
    if not _is_logarithm(name):
        return sums_to_one(values)
    return _logs_sum_to_one(values) or any(_LOG_LIKELIHOOD.fullmatch(folded(other)) for other in chain.columns)


def refusal(chain: Chain, column: str, why: str, *, logarithm: bool = False) -> InputError:
    kind = "log-column" if logarithm else "column"
    return InputError(
        f"{chain.source}: the column {column} may contain the samples' weights, as {why}. "
        f"If it does, add --weights {kind}:{column}. If the samples count equally, add --weights none."
    )


def _refuse_if_like_weights(chain: Chain, name: str) -> None:
    values = chain.columns[name]
    if len(values) < _MIN_SAMPLES or not values.min() < values.max():
        return
    if sums_to_one(values):
        raise refusal(chain, name, "it sums to 1")
    if _logs_sum_to_one(values):
        raise refusal(chain, name, "its exponentials sum to 1", logarithm=True)
    if name == "x0" and (are_multiplicities(values) or peaks_at_one(values)):
        raise refusal(chain, name, "it comes first, and looks like GetDist's or PolyChord's")
    if not _LIKE_WEIGHT.fullmatch(folded(name)):
        return
    if _is_logarithm(name):
        raise refusal(chain, name, "its name says so", logarithm=True)
    # A plain w is as often an angle or dark energy's, and those are not skewed as weights are.
    is_skewed = np.mean((values - values.mean()) ** 3) > 0.5 * values.std() ** 3 and is_uneven(values)
    if values.min() >= 0 and (folded(name) != "w" or is_skewed or peaks_at_one(values)):
        raise refusal(chain, name, "its name says so")


def _weights_in(chain: Chain, column: str, *, logarithm: bool) -> np.ndarray:
    if logarithm and len(chain.columns.get(column, ())):
        logs = chain.columns[column]
        chain.refuse(~(logs < np.inf), column, "cannot be a log weight")
        weights = np.exp(logs - max(logs.max(), -1e300))
    else:
        weights = chain.finite(column)
        chain.refuse(weights < 0, column, "is a negative weight. If it is a logarithm, add --weights log-column:NAME")
    if not weights.any():
        raise InputError(f"{chain.source}: every weight in the column {column} is zero.")
    return weights


def _find_column(chain: Chain, used: Collection[str], *, wary: bool) -> str | None:
    """The one column that is known to be the weights. dynesty's two forms of the same weights count as one."""
    unused = [name for name in (*chain.columns, *chain.unreadable) if name not in used]
    known = [name for name in unused if len(chain) and _is_weight(name, chain)]
    if not known:
        for name in unused:
            if wary and name in chain.columns:
                _refuse_if_like_weights(chain, name)
        return None
    first = _weights_in(chain, known[0], logarithm=_is_logarithm(known[0]))
    for name in known[1:]:
        other = _weights_in(chain, name, logarithm=_is_logarithm(name))
        if np.abs(first / first.sum() - other / other.sum()).sum() > 0.01:
            raise InputError(
                f"{chain.source}: the columns {known[0]} and {name} are both named as weights, and differ. "
                "Choose with --weights column:NAME or log-column:NAME."
            )
    return known[0]


def _untempered(chain: Chain, weights: np.ndarray) -> np.ndarray:
    """Cobaya may sample the posterior to the power 1/T. It then divides `minuslogpost` by T, and not its two parts."""
    if chain.format != "Cobaya" or not {"minuslogpost", "minuslogprior", "chi2"} <= set(chain.columns):
        return weights
    stored = chain.columns["minuslogpost"]
    true = chain.columns["minuslogprior"] + chain.columns["chi2"] / 2
    if not (np.isfinite(stored + true).all() and stored.any()):
        return weights
    temperature = true @ stored / (stored @ stored)
    if abs(temperature - 1) < 1e-3 or np.std(true - temperature * stored) > 0.01:
        return weights
    logs = stored - true
    return weights * np.exp(logs - logs.max())


def _were_resampled(chain: Chain, weights: np.ndarray) -> bool:
    """The heaviest sample comes again and again, at scattered rows, as it does in a table drawn by its weights."""
    heaviest = np.flatnonzero(weights == weights.max())
    if len(heaviest) < 3 or np.median(np.diff(heaviest)) == 1 or not is_uneven(weights):
        return False
    fractional = [values[heaviest] for values in chain.columns.values() if (values[heaviest] % 1).any()]
    return len(fractional) > 1 and not any(map(np.ptp, fractional))


def take_weights(
    chain: Chain, options: ReadOptions, used: Collection[str] = (), *, wary: bool = True
) -> tuple[Chain, str | None]:
    """Return the chain with its column of weights moved to `weights`, and that column's name.

    `used` columns have another purpose. If `wary`, any other that may be the weights is refused.
    """
    if options.weights == "none":
        return replace(chain, weights=None), None
    if chain.object_rows or chain.histogram:
        return chain, None
    if options.weights:
        kind, _, named = options.weights.partition(":")
        if kind not in ("column", "log-column") or not named:
            raise InputError(f"--weights takes column:NAME, log-column:NAME or none, not {options.weights!r}.")
        weights = _weights_in(chain, named, logarithm=kind == "log-column")
        return replace(chain, weights=weights).without([named]), named
    if chain.weights is not None:
        return chain, None
    column = chain.weight_column or _find_column(chain, {*options.parameters, *used}, wary=wary)
    if column is None:
        return chain, None
    weights = _weights_in(chain, column, logarithm=_is_logarithm(column))
    if wary and _were_resampled(chain, weights):
        raise InputError(
            f"{chain.source} repeats its heaviest sample, so it seems to have been resampled by {column} "
            "already. If so, add --weights none. If not, name that column with --weights."
        )
    return replace(chain, weights=_untempered(chain, weights)).without([column]), column
