"""The simulated halo stars of Table 1. Each replicate has a random stream of its own."""

import numpy as np

from starpool.io.errors import InputError
from starpool.papers.si2017.simulation.design import Design
from starpool.sampling.seeds import generator
from starpool.stellar.cooling import MIN_COOLING_YEARS
from starpool.stellar.models import Models
from starpool.whitedwarfs.simulate import draw_masses, observe, truncated_normal
from starpool.whitedwarfs.star import Normal, Star


def template_star(design: Design) -> Star:
    """What a setting's stars share: bands, errors and priors."""
    bands = tuple(design.errors)
    errors = design.error_scale * np.array(list(design.errors.values()))
    modulus = Normal(*design.fit_distance_modulus)
    return Star("", bands, np.zeros(len(bands)), errors, design.atmosphere, modulus, feh=Normal(*design.fit_feh))


def _white_dwarf_progenitors(
    log_age: np.ndarray, feh: np.ndarray, mass_range: tuple[float, float], models: Models, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Initial masses, and cooling times in years. A star that is not yet a white dwarf gets another mass."""
    zams_mass = np.empty(len(log_age))
    cooling_years = np.zeros(len(log_age))
    for _ in range(1000):
        too_young = cooling_years < MIN_COOLING_YEARS
        if not too_young.any():
            return zams_mass, cooling_years
        zams_mass[too_young] = draw_masses(rng, *mass_range, int(too_young.sum()))
        cooling_years = models.cooling_years(log_age, feh, zams_mass)
    raise InputError("No mass in si2017.simulation.mass_range is a white dwarf at these ages. Widen it.")


def simulate_replicate(
    design: Design, models: Models, seed: int, study: int, replicate: int
) -> tuple[np.ndarray, np.ndarray]:
    """True log ages, and magnitudes (star, band)."""
    rng = generator(seed, "simulation", design.name, study, replicate)
    log_age = truncated_normal(rng, design.mean_log_age, design.sd, *design.log_age_range, design.stars)
    modulus = truncated_normal(rng, *design.distance_modulus, *design.distance_modulus_range, design.stars)
    feh = rng.normal(*design.feh, design.stars)
    zams_mass, cooling_years = _white_dwarf_progenitors(log_age, feh, design.mass_range, models, rng)
    truth = {"wd_mass": models.ifmr.final(zams_mass), "cooling_years": cooling_years, "distance_modulus": modulus}
    stars = observe(template_star(design), models, truth, str, rng)
    return log_age, np.array([star.magnitudes for star in stars])
