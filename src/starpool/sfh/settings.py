"""The settings of a star formation history fit, and the grids that they define."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from starpool.io.errors import InputError, choose, listing
from starpool.io.options import Pair
from starpool.io.tables.cells import is_number
from starpool.sfh.cameras import Passbands
from starpool.sfh.templates import Shift

Range = tuple[float, ...]  # one value, or a minimum, a maximum and a step
METALLICITIES = ("box", "rising", "single")
UNKNOWN_AV = (0.0, 4.0, 0.05)
_MOST_POINTS = 2000


@dataclass(frozen=True)
class Settings:
    """The settings of a fit. Those that are None are derived from the data or the isochrones."""

    filters: tuple[str, ...]
    distance_modulus: Range
    av: Range | None = None
    metallicity: str = "box"  # one of METALLICITIES, or a value of [M/H]
    ages: tuple[float, ...] | None = None  # edges, in log years
    mh: Range | None = None
    colour: Pair | None = None
    first: Pair | None = None
    second: Pair | None = None
    steps: Pair = (0.1, 0.05)  # in magnitude and colour
    excluded: tuple[tuple[float, ...], ...] = ()
    imf_slope: float | None = None
    binaries: float = 0.35
    stragglers: float = 0.0  # their share of a single population's mass
    systematics: int = 0
    systematic_sd: Pair = (0.17, 0.02)  # of the bolometric magnitude and log Teff
    zero_point_sd: float = 0.02  # of each filter, in mag
    pool_distances: bool = False
    draws: int = 250  # of each of four chains
    passbands: tuple[Passbands, ...] = ()  # those that the filters may be; none if the isochrones are in the right ones

    def __post_init__(self) -> None:
        if len(self.filters) != 2 or self.filters[0] == self.filters[1]:
            raise InputError("Name two different filters, the bluer first.")
        if not 0 <= self.binaries <= 1:
            raise InputError("The binary fraction must lie from 0 to 1.")
        if self.av is not None and not self.av[0] >= 0:
            raise InputError("A_V cannot be negative.")
        bolometric_sd, log_teff_sd = self.systematic_sd
        if not (0 <= bolometric_sd <= 0.5 and 0 <= log_teff_sd <= 0.05):
            raise InputError("The systematics' sds must lie from 0 to 0.5 mag and from 0 to 0.05 dex.")
        if not 0 <= self.zero_point_sd <= 0.2:
            raise InputError("The zero points' sd must lie from 0 to 0.2 mag.")
        if self.systematics != 0 and self.systematics < 10:
            raise InputError("The systematics need 10 or more fits, or none.")
        if self.metallicity not in METALLICITIES and not is_number(self.metallicity):
            choose(self.metallicity, [*METALLICITIES, "a value of [M/H]"], "metallicity")


def spaced(span: Sequence[float], what: str) -> np.ndarray:
    """The values of a `Range`. `what` names it in a message."""
    if len(span) in (1, 3) and np.isfinite(span).all():
        if len(span) == 1 or span[0] == span[1]:
            return np.array(span[:1], float)
        least, most, step = span
        if 0 < most - least < _MOST_POINTS * step:
            count = int((most - least) / step + 1e-6) + 1
            return (least + step * np.arange(count)).round(9)
    raise InputError(f"{what} needs one value, or MIN,MAX,STEP with up to {_MOST_POINTS} steps, not {listing(span)}.")


def shift_grid(distance_modulus: Sequence[float], av: Sequence[float] | None) -> list[Shift]:
    """Every pair of a distance and an extinction, from the `Range` of each. An `av` of None is unknown."""
    moduli = spaced(distance_modulus, "The distance modulus")
    extinctions = spaced(av or UNKNOWN_AV, "A_V")
    given_points = len(moduli) * (len(extinctions) if av else 1)
    if given_points > _MOST_POINTS or max(np.ptp(moduli), np.ptp(extinctions)) > 5:
        raise InputError(f"The grid of distance and A_V may span 5 mag in each, in up to {_MOST_POINTS} points.")
    return [Shift(*point) for point in itertools.product(moduli.tolist(), extinctions.tolist())]
