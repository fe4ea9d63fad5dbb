"""The study's settings. The fields are the keys of its section of the config, as `RUN.design` gathers them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """The settings that every step receives."""

    seed: int
    size: str  # paper or reduced, as in the ledger
    draws: int  # of each chain
    shifts: int  # fits with shifted isochrones


@dataclass(frozen=True)
class Depth:
    """How deep a simulated galaxy's photometry goes."""

    faintest: float  # absolute V
    rate: float  # of star formation with few stars, in solar masses a year


@dataclass(frozen=True)
class GalaxyDesign(Design):
    """Adds the section `galaxy`: the simulated galaxies, and the grids of their fits."""

    age_edges: tuple[float, ...]  # in log years
    mh: float  # the true [M/H]
    mh_limits: tuple[float, float]
    mh_bins: int
    distance_modulus: float
    av: float
    modulus_grid: tuple[float, float]  # the half-width and the step
    av_grid: tuple[float, float]
    shift_sd: tuple[float, float]  # of the isochrones, in bolometric magnitude and log Teff
    deep: Depth
    shallow: Depth
    more_stars: int  # the factor from few stars to many


@dataclass(frozen=True)
class ResamplingDesign(GalaxyDesign):
    """Adds the section `resampling`."""

    galaxies: int
    resamples: int  # of each bootstrap


@dataclass(frozen=True)
class SamplerDesign(GalaxyDesign):
    """Adds the section `samplers`."""

    direct_steps: int  # leapfrog steps of the direct sampler


@dataclass(frozen=True)
class CraterDesign(Design):
    """Adds the section `crater`. Each range is one value, or a minimum, a maximum and a step."""

    modulus_range: tuple[float, ...]
    av_range: tuple[float, ...]
    mh_range: tuple[float, ...]
    age_range: tuple[float, ...]  # of the bins' edges, in log years
