"""Simulate white dwarfs from the calibrated model by direct Monte Carlo, without its grids of age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.stellar.cooling_codes import MASS_STEP, MASSES
from starpool.stellar.progenitors import Ifmr
from starpool.whitedwarfs.calibrated.cooling_errors import STALLED_SHARE, years_on_track
from starpool.whitedwarfs.calibrated.delays import (
    BINARY_MASS,
    HEAVIEST_STRIPPED,
    LIGHTEST_MERGER,
    LOG_REFERENCE_AGE,
    MERGER_WAIT,
    ZAMS_MASSES,
    Progenitors,
)
from starpool.whitedwarfs.calibrated.forward import apparent, log_teff_at
from starpool.whitedwarfs.calibrated.model import MASS_ERROR, CalibratedModel
from starpool.whitedwarfs.dust import RATE, RATE_SD, dusty_path_kpc
from starpool.whitedwarfs.simulate import truncated_normal
from starpool.whitedwarfs.star import Normal

_TRIAL_STARS = 20_000
_MOST_GAIN_PER_DEX = 0.04
# Gaia's errors at G = 20, in mag and mas, and the error that the default floor stands for.
_ERRORS_AT_20 = {"gaia_G": 0.005, "gaia_BP": 0.08, "gaia_RP": 0.06, "parallax": 0.5}
_OTHER_ERROR_AT_20 = 0.03
_FLOOR_MAG = 0.02


@dataclass(frozen=True)
class Nature:
    """The true models of a simulation. Each star draws independently from each sequence."""

    progenitors: Sequence[Progenitors]
    codes: Sequence[str]
    fixed_luminosity: Sequence[bool]
    correction_size: Normal


def other_nature(model: CalibratedModel, rng: np.random.Generator, offset_sd: float = 0.015) -> Nature:
    """Random true models, which are none of the model's sets.

    The initial-final mass relation is a random blend of theirs, with an offset in solar masses. The default offset is
    half as large again as the error that the sets allow for.
    """
    known = list(model.sets.progenitors.values())
    weights = rng.dirichlet(np.full(len(known), 0.5))
    finals = weights @ [one.final(0.0) for one in known] + rng.normal(0, offset_sd)
    size = Normal(rng.normal(*model.sets.size), model.sets.correction_scatter)
    tilts = (weights @ [one.imf_tilts for one in known]).tolist()
    progenitors = Progenitors(Ifmr(ZAMS_MASSES, finals), tilts, rng.uniform(0, _MOST_GAIN_PER_DEX))
    code = rng.choice([choice.code for choice in model.choices])
    return Nature([progenitors], [str(code)], [bool(rng.integers(2))], size)


def _channel(
    model: CalibratedModel, nature: Nature, name: str, feh: Normal, size: int, rng: np.random.Generator
) -> np.ndarray:
    """Masses and delays in years (2, star)."""
    lifetimes = model.models.lifetimes
    births = np.array([one.births() for one in nature.progenitors])
    births /= (births @ (lifetimes.years(ZAMS_MASSES, np.zeros(len(ZAMS_MASSES))) < 10**LOG_REFERENCE_AGE))[:, None]
    births *= (HEAVIEST_STRIPPED if name == "binary" else np.inf) > ZAMS_MASSES
    drawn = rng.choice(births.size, size, p=births.ravel() / births.sum())
    zams = np.resize(ZAMS_MASSES, births.size)[drawn]
    centre = np.clip(feh.mean, lifetimes.feh[0], lifetimes.feh[-1])
    delay = lifetimes.years(zams, truncated_normal(rng, centre, feh.sd, lifetimes.feh[0], lifetimes.feh[-1], size))
    if name == "binary":
        return np.array([truncated_normal(rng, *BINARY_MASS, MASSES[0], MASSES[-1], size), delay])
    if name == "unlinked":
        return np.array([rng.uniform(LIGHTEST_MERGER, MASSES[-1], size), delay])
    finals = np.concatenate([one.final(feh.mean) for one in nature.progenitors])
    wd_mass = rng.normal(finals[drawn], model.sets.ifmr_scatter)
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


def _years_on_tracks(stars: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """The cooling ages, less the time that some massive mergers have stalled on the Q branch."""
    years = (10**stars.log_age - stars.delay_years).to_numpy()
    mass = np.rint((stars.wd_mass.to_numpy() - MASSES[0]) / MASS_STEP).astype(int)
    stalls = stars.channel.isin(["delayed", "unlinked"]) & (rng.uniform(size=len(stars)) < STALLED_SHARE[mass])
    return np.where(stalls, years_on_track(mass, years), years)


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
        log_cooling=rng.normal(np.log10(_years_on_tracks(stars, rng)), errors.cooling_sd_dex),
    )
    parts = []
    for (atmosphere, code), some in stars.groupby(["atmosphere", "code"]):
        wd_mass = some.wd_mass.to_numpy()
        log_teff = log_teff_at(model, code, atmosphere, wd_mass, some.log_cooling.to_numpy())
        seen_mass, seen_log_teff = apparent(
            model,
            code,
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


def observe_with_gaia(
    model: CalibratedModel, stars: pd.DataFrame, parsecs: np.ndarray, av: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """Parallaxes and apparent magnitudes of simulated stars, with errors that grow with magnitude as Gaia's do."""
    modulus = 5 * np.log10(parsecs / 10)
    extinction = dict(zip(model.models.bands, model.models.extinction, strict=True))
    true = {band: stars[band] + modulus + extinction[band] * av for band in extinction if band in stars}
    faintness = 10 ** (0.3 * (np.clip(true["gaia_G"], 15, 22) - 20))
    errors = dict.fromkeys(true, _OTHER_ERROR_AT_20) | _ERRORS_AT_20
    seen = pd.DataFrame({f"{name}_err": error * faintness for name, error in errors.items()})
    seen["parallax"] = rng.normal(1000 / parsecs, seen.parallax_err)
    for band, magnitudes in true.items():
        seen[band] = rng.normal(magnitudes, np.hypot(seen[f"{band}_err"], _FLOOR_MAG))
    return seen


def draw_extinction(parsecs: np.ndarray, sin_latitude: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A_V, with the mean and sd of `dust.extinction_prior`, but from a gamma distribution, which is skewed."""
    shape = (RATE / RATE_SD) ** 2
    return rng.gamma(shape, RATE / shape, np.shape(parsecs)) * dusty_path_kpc(parsecs, sin_latitude)
