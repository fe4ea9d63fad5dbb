"""The chains of one run, as one object."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starpool.io.chains.chain import Chain
from starpool.io.errors import InputError, listing

METROPOLIS_FORMATS = ("Cobaya", "GetDist")


def _check_alike(chains: Sequence[Chain]) -> None:
    first = chains[0]
    for chain in chains:
        if chain.object_rows or chain.histogram:
            raise InputError(f"{chain.source} is not a chain, and so cannot be joined to others. Add --join none.")
        differing = {*first.columns, *first.unreadable} ^ {*chain.columns, *chain.unreadable}
        weighted_alike = (first.weights is None) == (chain.weights is None)
        if differing or not weighted_alike or first.weight_column != chain.weight_column or first.units != chain.units:
            what = f"the columns {listing(sorted(differing))}" if differing else "their weights or units"
            raise InputError(
                f"{first.source} and {chain.source} are named as chains of one run, and differ in {what}. "
                "If they are different objects, add --join none."
            )
        chain.refuse_if_empty()


def join_chains(name: str, chains: Sequence[Chain]) -> Chain:
    """Concatenate chains, without rescaling weights."""
    first = chains[0]
    _check_alike(chains)
    unreadable = {column: why for chain in chains for column, why in chain.unreadable.items()}
    readable = [column for column in first.columns if column not in unreadable]
    weights = [chain.weights for chain in chains if chain.weights is not None]
    return replace(
        first,
        name=name,
        source=listing((chain.source for chain in chains), most=4),
        columns={column: np.concatenate([chain.columns[column] for chain in chains]) for column in readable},
        weights=np.concatenate(weights) if weights else None,
        burn_in=sum(chain.burn_in for chain in chains),
        unreadable=unreadable,
        rows=None,
        parts=tuple(chains),
        cautions=tuple(caution for chain in chains for caution in chain.cautions),
    )


def burn_in_left(chain: Chain) -> int:
    """How many rows a Metropolis chain took to converge from a start far outside the posterior."""
    if chain.format not in METROPOLIS_FORMATS or len(chain) < 50:
        return 0
    minus_log_posterior = list(chain.columns.values())[1]
    median, upper = np.quantile(minus_log_posterior[len(chain) // 2 :], [0.5, 0.84])
    if not minus_log_posterior[0] > median + 10 * (upper - median) > median:
        return 0
    return int(np.argmax(minus_log_posterior <= upper))
