"""The options of `fit_ep`, and of the config's `ep` section."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Literal

from starpool.io.options import Option, Options, Seed, TableLike

LEAST_DAMPING = 0.01


@dataclass(frozen=True, kw_only=True)
class MethodOptions(Options):
    """How expectation propagation (EP) runs. The config's `ep` section has these too."""

    HAS_COMMAND = False

    sites: Annotated[
        int, Option("N", "How many parts (sites) the groups are split into. 1 fits the whole model.", least=1)
    ]
    method: Annotated[
        Literal["nuts", "laplace"],
        Option(
            None,
            "How a site is fitted. Laplace's approximation is faster, and centres on the posterior's mode, not its "
            "mean.",
        ),
    ] = "nuts"
    updates: Annotated[
        Literal["parallel", "serial"],
        Option(None, "With serial, each site sees the updates of those before it in the round."),
    ] = "parallel"
    damping: Annotated[
        float,
        Option(
            "X",
            "The fraction of each update that is applied, from 0.01 to 1. It is lowered until every cavity is proper.",
            least=LEAST_DAMPING,
            most=1,
        ),
    ] = 0.9
    rounds: Annotated[int, Option("N", "The maximum number of rounds.", least=1)] = 15
    tolerance: Annotated[
        float,
        Option(
            "X",
            "EP stops when every mean (in sd) and log sd would move by at most this plus three Monte Carlo errors.",
            above=0,
        ),
    ] = 0.1
    chains: Annotated[int, Option("N", "The number of NUTS chains for each site in each round.", least=1)] = 2
    draws: Annotated[int, Option("N", "The number of draws of each chain, at least 20.", least=20)] = 250


@dataclass(frozen=True, kw_only=True)
class Plan(MethodOptions):
    """All that a site's update depends on, besides the model and its data."""

    seed: Seed = 0


@dataclass(frozen=True)
class EPOptions(Plan):
    model: Annotated[
        Any,
        Option(None, "A NumPyro model of one group. Its arguments are columns of `data`, cut to that group's rows."),
    ]
    data: Annotated[
        TableLike,
        Option(
            None,
            "A table with the column `group`, or a dict of each group's columns by the group's name.",
            is_input=True,
        ),
    ]
    _: KW_ONLY
    shared: Annotated[
        Sequence[str], Option("NAME", "The model's parameters that are common to all groups. Their priors count once.")
    ]
    group: Annotated[
        str | None, Option("NAME", "The table's column of the groups' names. Leave it out for a dict of groups.")
    ] = None
