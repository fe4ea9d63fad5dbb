"""The settings of one model's experiments, as the config gives them."""

from dataclasses import dataclass
from typing import NamedTuple


class Parameter(NamedTuple):
    """One parameter's true population mean and sd, and the normal prior on that mean."""

    mean: float
    sd: float
    prior_mean: float
    prior_sd: float


@dataclass(frozen=True)
class Problem:
    groups: int
    points: int  # in each group
    parameters: dict[str, Parameter]  # the local parameters of each group


@dataclass(frozen=True)
class Design(Problem):
    x_range: tuple[float, float]
    scaled: list[str]  # non-centred parameters, for which the data are weaker than the population
    chains: int
    draws: int
    reference_draws: int
    rounds: int
    quoted_sites: int
    serial_sites: int  # the largest number of sites for which serial updates are timed
    seed: int
    size: str
