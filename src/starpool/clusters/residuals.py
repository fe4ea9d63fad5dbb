"""The stars compared with a fit: membership probabilities, and residuals from the fitted isochrones."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.clusters.diagram import Diagram
from starpool.clusters.evidence import favours_two
from starpool.clusters.fit import Fit
from starpool.clusters.full.cells import BINARY
from starpool.clusters.full.curves import offsets_from
from starpool.clusters.full.helium_flash import flash_jump
from starpool.clusters.full.masses import estimate_masses
from starpool.clusters.full.posterior import FullPosterior
from starpool.clusters.full.sequence import mean_helium
from starpool.clusters.full.target import FullFit
from starpool.clusters.model import Y1, Y2, Stars, isochrone
from starpool.clusters.paper.model import PaperPosterior

_MEMBERSHIP_DRAWS = 50
_FULL_MEMBERSHIP_DRAWS = 60
_MASS_DRAWS = 30
_MOST_STARS_CHECKED = 5000
_EQUAL_MASS_MAG = 2.5 * np.log10(2)  # the brightening of an equal-mass binary


@dataclass(frozen=True)
class Comparison:
    """The tables that compare the stars with a fit, and the data of its figure."""

    members: pd.DataFrame  # a row for each star
    residuals: pd.DataFrame  # a row for each band
    diagram: Diagram
    cluster_mass: pd.DataFrame | None


def _members_table(stars: Stars, shares: np.ndarray) -> pd.DataFrame:
    """`shares` (star, population) are the probabilities of being a member in each population."""
    populations = {f"p_population{number + 1}": column for number, column in enumerate(shares.T)}
    return pd.DataFrame({"prior": stars.membership, "p_member": shares.sum(axis=1), **populations})


def star_table(posterior: PaperPosterior, fit: Fit) -> pd.DataFrame:
    """Each star's prior and posterior probability of membership, and its probability of each population."""
    return _members_table(posterior.stars, posterior.likelihood.memberships(fit.thinned(_MEMBERSHIP_DRAWS)))


def _probable(probabilities: np.ndarray) -> np.ndarray:
    """The rows whose probability is over a half, or all rows if there is none."""
    probable = probabilities > 0.5
    return np.flatnonzero(probable) if probable.any() else np.arange(len(probable))


def _residual_summary(stars: Stars, residuals: np.ndarray) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A band may have no member.
        columns = {
            "median_mag": np.nanmedian(residuals, axis=0),
            "rms_mag": np.sqrt(np.nanmean(residuals**2, axis=0)),
            "mean_chi2": np.nanmean((residuals / stars.errors) ** 2, axis=0),
        }
    return pd.DataFrame({"band": stars.bands, **columns})


def _from_nearest(stars: Stars, precisions: np.ndarray, lines: Iterable[np.ndarray]) -> np.ndarray:
    """(star, band): observed minus predicted, at the nearest point of any of the isochrones (point, band)."""
    magnitudes = np.nan_to_num(stars.magnitudes)
    precisions = np.ascontiguousarray(precisions)
    pieces = [line[piece] for line in lines for piece in np.ma.clump_unmasked(np.ma.masked_invalid(line[:, 0]))]
    each = np.array([offsets_from(magnitudes, precisions, piece) for piece in pieces if len(piece) > 1])
    nearest = (each**2 * precisions).sum(axis=2).argmin(axis=0)
    return np.where(np.isnan(stars.magnitudes), np.nan, each[nearest, np.arange(len(nearest))])


def compare_paper_fit(posterior: PaperPosterior, fit: Fit) -> Comparison:
    """Compare the stars with a fit under the paper's or the corrected likelihood. The residuals are the members'."""
    stars = posterior.stars
    members = star_table(posterior, fit)
    p_member = members.p_member.to_numpy()
    grid, mean = posterior.likelihood.grid, fit.mean
    isochrones = {
        f"Population {number}: Y = {mean[index]:.3f}": isochrone(grid, mean, mean[index])[:, 1:]
        for number, index in enumerate((Y1, Y2)[: posterior.model.populations], 1)
    }
    residuals = _from_nearest(stars, stars.precisions, isochrones.values())
    p_binary = np.zeros(len(stars))
    diagram = Diagram(stars, grid.extinction.typical, p_member, p_binary, residuals, isochrones)
    rows = _probable(p_member)
    rows = rows[:: len(rows) // _MOST_STARS_CHECKED + 1]
    return Comparison(members, _residual_summary(stars.take(rows), residuals[rows]), diagram, None)


def _full_diagram(posterior: FullPosterior, fit: FullFit, shares: np.ndarray) -> Diagram:
    sample = posterior.sample
    likelihood = posterior.likelihood
    sequences = likelihood.discretisation.sequences
    point = fit.points.mean(axis=0)
    theta = posterior.theta(point)
    seen = posterior.for_likelihood(point)
    heliums = {"Fitted isochrone": mean_helium(seen)}
    if favours_two(fit.bayes_factor):
        heliums = {f"Population {n}: Y = {theta[index]:.3f}": seen[index] for n, index in enumerate((Y1, Y2), 1)}

    def line(curve: np.ndarray) -> np.ndarray:
        """With NaN, which breaks a drawn line, in the jump from the giants' tip to the clump."""
        bands = sequences.in_bands(curve)
        if jump := flash_jump(curve[:, 0], curve[:, 1 + sequences.key]):
            return np.vstack([bands[: jump.start + 1], np.full(bands.shape[1], np.nan), bands[jump.stop :]])
        return bands

    isochrones = {label: line(likelihood.curve(seen, helium)) for label, helium in heliums.items()}
    guides = {
        "Equal-mass binaries": next(iter(isochrones.values())) - _EQUAL_MASS_MAG * sequences.mixing.sum(axis=1),
        "Without offsets": line(sequences.curve(theta)),
    }

    residuals = _from_nearest(sample.stars, sample.precisions(seen).T[sample.catalogue.places], isochrones.values())
    p_member = shares.sum(axis=(1, 2))
    p_binary = shares[..., BINARY].sum(axis=1)
    return Diagram(sample.stars, sequences.relative_extinction, p_member, p_binary, residuals, isochrones, guides)


def _offset_rms(posterior: FullPosterior, fit: FullFit) -> np.ndarray:
    """In each band, the rms over the stars of the fitted offset from the isochrone."""
    theta = fit.mean
    sequences = posterior.likelihood.discretisation.sequences
    corrected = posterior.likelihood.curve(theta)
    offsets = sequences.in_bands(corrected - sequences.curve(theta))
    rising = np.maximum.accumulate(-corrected[:, 1 + sequences.key])
    by_star = [np.interp(-posterior.sample.key_magnitudes, rising, one) for one in offsets.T]
    return np.sqrt(np.mean(np.square(by_star), axis=1))


def compare_full_fit(posterior: FullPosterior, fit: FullFit) -> Comparison:
    """Compare the stars with a fit under the full likelihood. The table of residuals is of the single stars."""
    points = fit.points[np.linspace(0, len(fit.points) - 1, _FULL_MEMBERSHIP_DRAWS).astype(int)]
    shares = posterior.likelihood.memberships(np.array([posterior.for_likelihood(point) for point in points]))
    diagram = _full_diagram(posterior, fit, shares)
    members = _members_table(diagram.stars, shares.sum(axis=2)).assign(p_binary=diagram.p_binary)
    rows = _probable(diagram.p_member - diagram.p_binary)
    residuals = _residual_summary(diagram.stars.take(rows), diagram.residuals[rows])
    residuals = residuals.assign(offset_mag=_offset_rms(posterior, fit))
    masses, cluster_mass = estimate_masses(posterior.likelihood, fit.thinned(_MASS_DRAWS), diagram.p_member)
    return Comparison(members.join(masses), residuals, diagram, cluster_mass)
