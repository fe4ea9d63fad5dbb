"""Reading injections: simulated objects that were passed through a survey, to measure its selection function."""

import re
import shlex
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.reader import ChainReader
from starpool.io.chains.weights import take_weights
from starpool.io.errors import InputError, listing
from starpool.io.tables.names import NAME_COLUMNS, find_column, folded
from starpool.population.objects.inputs import chains_of
from starpool.population.objects.kinds import Samples
from starpool.population.objects.priors import Prior, parse_priors, to_samples

_DETECTED = ("detected", "found", "recovered")
_MISSED = "missed"
_LIKE_AN_OUTPUT = re.compile(r".*(out|rec|obs|meas|found|det).*")
_LIKE_A_STATISTIC = re.compile(r".*(snr|ifar|pastro|pdet).*|far.*|mes")


def _is_flag(values: np.ndarray) -> bool:
    return len(np.unique(values[np.isfinite(values)])) == 2


def _refuse_doubtful(chain: Chain, unused: Sequence[str], total: int) -> None:
    """An unused column may say that some injections were missed."""
    numbers = {name: chain.columns[name] for name in unused if name in chain.columns}
    doubtful = [name for name, values in numbers.items() if _is_flag(values)]
    doubtful += [name for name in chain.unreadable if not find_column([name], [*NAME_COLUMNS, "id"])]
    for name, values in numbers.items():
        has_gaps = np.isnan(values).any() and _LIKE_AN_OUTPUT.fullmatch(folded(name))
        if name not in doubtful and (has_gaps or _LIKE_A_STATISTIC.fullmatch(folded(name))):
            doubtful.append(name)
    if len(chain) == total:  # Either all were detected, or all are listed.
        doubtful = doubtful or list(numbers)
    if doubtful:
        detected, missed = (shlex.quote(f"{role}={doubtful[0]}") for role in ("detected", _MISSED))
        ignored = " ".join(f"--ignore {shlex.quote(name)}" for name in doubtful)
        raise InputError(
            f"{chain.source}: the column {listing(doubtful)} is not used, and may say which injections were missed. "
            f"If it is a flag, add --column {detected}, or --column {missed}. Otherwise keep only the "
            f"detected rows. If every row was detected, add {ignored}."
        )


def _only_detected(chain: Chain, used: Collection[str], total: int) -> tuple[Chain, list[str]]:
    """The detected injections, and the flag that marked them, if any."""
    columns = [*chain.columns, *chain.unreadable]
    flag = find_column(columns, [*_DETECTED, _MISSED])
    if not flag:
        _refuse_doubtful(chain, [name for name in columns if name not in used], total)
        return chain, []
    marks = chain.finite(flag)
    chain.refuse(~np.isin(marks, [0, 1]), flag, "is neither 1 nor 0, nor true or false")
    is_detected = marks == (folded(flag) != _MISSED)
    weights = None if chain.weights is None else chain.weights[is_detected]
    return chain.select(is_detected, weights=weights), [flag]


def read_injections(
    source: Any, prior_specs: Sequence[str], total: int | None, options: ReadOptions, covariates: Sequence[str] = ()
) -> tuple[Samples, dict[str, str], list[str]]:
    """The injections that were detected, their file's checksum, and notes.

    Their parameters are the pooled ones, and then the `covariates` if the table has those.
    """
    if not prior_specs or not total:
        raise InputError(
            "Injections need the density that they were drawn from (--injection-prior) and how many were made, "
            "detected or not (--injection-total)."
        )
    parameters = options.parameters
    as_one_table = ReadOptions(parameters, "", names=options.names, encoding=options.encoding, choices=options.choices)
    reader = ChainReader(as_one_table)
    chains = chains_of("the injections", source, reader)
    chain, weight_column = take_weights(chains[0].without_codes(as_one_table), reader.options, wary=False)
    if len(chains) > 1 or total < len(chain):
        raise InputError(f"{chain.source} must be one table of at most --injection-total ({total}) injections.")
    if any(name in chain.columns for name in covariates):
        parameters = [*parameters, *covariates]
        if len(prior_specs) == 1 and not Prior.parse(prior_specs[0]).column:
            raise InputError(
                f"{chain.source} has {listing(parameters)}, so give an --injection-prior for each, in that order. "
                "If the selection does not depend on the covariates, remove their columns."
            )
    priors = parse_priors(prior_specs, parameters)
    used = [*parameters, *filter(None, [*(prior.column for prior in priors), weight_column])]
    detected, flags = _only_detected(chain, used, total)
    used += flags
    options.choices.mark_used(used)
    notes = [f"{chain.source}: {len(detected):,} of {total:,} injections were detected. Columns used: {listing(used)}."]
    unused = [name for name in (*chain.columns, *chain.unreadable) if name not in used]
    if unused:
        notes.append(f"Columns not used: {listing(unused, most=200)}.")
    return to_samples(detected, parameters, priors, drawn=total), reader.checksums, notes
