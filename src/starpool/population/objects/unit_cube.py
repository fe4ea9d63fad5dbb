"""Apply the prior transform to a sampler's points of the unit cube."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from starpool.io.chains.chain import Chain
from starpool.io.errors import InputError
from starpool.population.objects.priors import Prior


def _quantile(prior: Prior, levels: np.ndarray) -> np.ndarray | None:
    if prior.column or not np.isfinite(prior.numbers).all():
        return None
    first, second = prior.numbers
    if prior.kind == "normal":
        return first + second * ndtri(levels)
    if prior.kind == "log-uniform":
        return first * (second / first) ** levels
    return first + (second - first) * levels


def out_of_unit_cube(chain: Chain, parameters: Sequence[str], priors: Sequence[Prior]) -> Chain:
    """Map the pooled parameters through their priors' inverse CDFs.

    The other unit-cube columns are dropped, because their priors are unknown.
    """
    if not chain.in_unit_cube:
        return chain
    columns = {name: values for name, values in chain.columns.items() if name not in chain.in_unit_cube}
    for name, prior in zip(parameters, [*priors] * len(parameters), strict=False):
        if name in columns:
            continue
        values = _quantile(prior, chain.finite(name))
        if values is None:
            raise InputError(
                f"{chain.source} has points of the unit cube, which the prior {prior} cannot transform into {name}. "
                "Give the prior that the sampler had, or save the output of sampler.posterior() as a table."
            )
        columns[name] = values
    if columns.keys().isdisjoint(chain.in_unit_cube):
        return replace(chain, columns=columns)
    caution = (
        f"{chain.format}'s checkpoints contain points of the unit cube, which were taken as quantiles of --prior. If "
        "the sampler used another transform, the values are wrong: save sampler.posterior() as a table instead."
    )
    return replace(chain, columns=columns, cautions=(*chain.cautions, caution))
