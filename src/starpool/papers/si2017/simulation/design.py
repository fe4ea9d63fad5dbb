"""The design of one setting of the simulation study, as the config gives it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """Table 1. A pair is a range if its name ends in `_range`, and otherwise a normal's mean and standard deviation."""

    name: str  # of the setting
    sd: float  # tau, of log age
    error_scale: float
    size: str  # as in the ledger
    replicates: int  # in a study
    stars: int  # in a replicate
    atmosphere: str
    mean_log_age: float
    log_age_range: tuple[float, float]
    distance_modulus: tuple[float, float]
    distance_modulus_range: tuple[float, float]
    feh: tuple[float, float]
    mass_range: tuple[float, float]
    # The priors of the fits.
    fit_distance_modulus: tuple[float, float]
    fit_feh: tuple[float, float]
    log_age_limits: tuple[float, float]
    errors: dict[str, float]  # Sigma_0: by band, in mag
    resolution: float  # a factor on the fits' grids
