"""Simulate white dwarfs from the calibrated model by direct Monte Carlo, without its grids of age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.stellar.cooling_codes import MASSES
from starpool.stellar.progenitors import MAX_ZAMS_MASS, Ifmr
from starpool.whitedwarfs.calibrated.delays import (
    BINARY_MASS,
    HEAVIEST_STRIPPED,
    LIGHTEST_MERGER,
    LOG_REFERENCE_AGE,
    MERGER_WAIT,
    ZAMS_MASSES,
)
from starpool.whitedwarfs.calibrated.forward import apparent, log_teff_at
from starpool.whitedwarfs.calibrated.model import MASS_ERROR, CalibratedModel
from starpool.whitedwarfs.simulate import draw_masses, truncated_normal
from starpool.whitedwarfs.star import Normal

_TRIAL_STARS = 20_000


@dataclass(frozen=True)
class Nature:
    """The true models of a simulation. Each star draws independently from each sequence."""

    ifmrs: Sequence[Ifmr]
    codes: Sequence[str]
    fixed_luminosity: Sequence[bool]
    correction_size: Normal


def _channel(
    model: CalibratedModel, nature: Nature, name: str, feh: Normal, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Masses and delays in years (2, star)."""
    lifetimes = model.models.lifetimes
    zams = draw_masses(rng, ZAMS_MASSES[0], HEAVIEST_STRIPPED if name == "binary" else MAX_ZAMS_MASS, size)
    centre = np.clip(feh.mean, lifetimes.feh[0], lifetimes.feh[-1])
    delay = lifetimes.years(zams, truncated_normal(rng, centre, feh.sd, lifetimes.feh[0], lifetimes.feh[-1], size))
    if name == "binary":
        return np.array([truncated_normal(rng, *BINARY_MASS, MASSES[0], MASSES[-1], size), delay])
    if name == "unlinked":
        return np.array([rng.uniform(LIGHTEST_MERGER, MASSES[-1], size), delay])
    finals = np.array([ifmr.final(zams) for ifmr in nature.ifmrs])
    wd_mass = rng.normal(finals[rng.integers(len(finals), size=size), np.arange(size)], model.ifmr_scatter)
    if name == "delayed":
        delay += 10 ** rng.normal(*MERGER_WAIT, size)
    return np.array([np.clip(wd_mass, MASSES[0], MASSES[-1]), delay])


def _births(model: CalibratedModel, nature: Nature, feh: Normal, size: int, rng: np.random.Generator) -> pd.DataFrame:
    errors = model.constants.errors
    odd = {
        "delayed": errors.delayed_share,
        "unlinked": errors.unlinked_share,
        "binary": model.constants.census.binary_share,
    }
    shares = {"single": 1 - sum(odd.values()), **odd}
    # The fractions are defined among white dwarfs, so a channel with long delays needs more births.
    dead = [
        np.mean(_channel(model, nature, name, feh, _TRIAL_STARS, rng)[1] < 10**LOG_REFERENCE_AGE) for name in shares
    ]
    rates = np.array(list(shares.values())) / dead
    counts = rng.multinomial(size, rates / rates.sum())
    parts = [_channel(model, nature, name, feh, count, rng) for name, count in zip(shares, counts, strict=True)]
    wd_mass, delay = np.concatenate(parts, axis=1)
    stars = pd.DataFrame({"channel": np.repeat(list(shares), counts), "wd_mass": wd_mass, "delay_years": delay})
    return stars.iloc[rng.permutation(size)].reset_index(drop=True)


def simulate_white_dwarfs(
    model: CalibratedModel,
    nature: Nature,
    draw_log_ages: Callable[[int], np.ndarray],
    bands: Sequence[str],
    *,
    feh: Normal,
    born: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Of `born` stars, those that are white dwarfs: their true values, and their absolute magnitudes by band."""
    stars = _births(model, nature, feh, born, rng).assign(log_age=draw_log_ages(born))
    stars = stars[10**stars.log_age - stars.delay_years > 1e5]
    size = len(stars)
    errors = model.constants.errors
    stars = stars.assign(
        atmosphere=np.where(rng.uniform(size=size) < model.constants.census.hydrogen_share, "H", "He"),
        code=rng.choice(nature.codes, size),
        log_cooling=rng.normal(np.log10(10**stars.log_age - stars.delay_years), errors.cooling_sd_dex),
    )
    parts = []
    for (atmosphere, code), some in stars.groupby(["atmosphere", "code"]):
        wd_mass = some.wd_mass.to_numpy()
        log_teff = log_teff_at(model, code, atmosphere, wd_mass, some.log_cooling.to_numpy())
        seen_mass, seen_log_teff = apparent(
            model,
            atmosphere,
            wd_mass,
            log_teff,
            size=rng.normal(*nature.correction_size, len(some)),
            fixed_luminosity=rng.choice(nature.fixed_luminosity, len(some)),
            mass_error=rng.normal(0, MASS_ERROR, len(some)),
        )
        grid = model.models.grids[atmosphere]
        magnitudes = grid.absolute_magnitudes(seen_mass, seen_log_teff)[:, model.models.band_indices(bands)]
        observed = some.assign(teff=10**log_teff, **dict(zip(bands, magnitudes.T, strict=True)))
        parts.append(observed[seen_log_teff > grid.coolest_log_teff])
    return pd.concat(parts).sort_index().reset_index(drop=True)
