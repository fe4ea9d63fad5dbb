"""Settings of the Gaia study."""

from dataclasses import dataclass

from starpool.whitedwarfs.kinematics import COMPONENTS
from starpool.whitedwarfs.star import Normal


@dataclass(frozen=True)
class Metallicities:
    """Each component's prior on [Fe/H], as a mean and an sd."""

    thin: tuple[float, float]
    thick: tuple[float, float]
    halo: tuple[float, float]

    def priors(self) -> list[Normal]:
        return [Normal(*getattr(self, name)) for name in COMPONENTS]


@dataclass(frozen=True)
class HaloDesign:
    feh: Metallicities
    speed_cut_km_s: float
    # The most stars to fit under every set of models: of the possible halo members, and of each disc.
    most_halo_stars: int
    most_disc_stars: int
    seed: int
