"""What a user must know before quoting a cluster's fit."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from starpool.clusters.diagram import Diagram, short_name
from starpool.clusters.fit import Fit
from starpool.clusters.model import AV, FEH, LOG_AGE, MODULUS, PARAMETERS, SLOPE, Y1, Y2, Likelihood, Stars, isochrone
from starpool.clusters.posterior import PRIMORDIAL_HELIUM, Posterior, Prior
from starpool.clusters.verdict import favours_two

FLAGS = (
    "not_converged",
    "grid_edge",
    "grid_gap",
    "prior_edge",
    "prior_conflict",
    "helium_extrapolated",
    "off_table",
    "selection",
    "large_offsets",
    "poor_fit",
)
_MEMBERSHIP_DRAWS = 50
_MOST_STARS_CHECKED = 5000
_HELIUM_REACH = 0.03  # beyond the table: under half of its step, over which the isochrones change nearly linearly
_VISIBLE_MAG = 0.02  # a gap between the stars and the isochrone


@dataclass(frozen=True)
class Flag:
    name: str  # one of FLAGS
    reason: str


@dataclass(frozen=True)
class Checks:
    members: pd.DataFrame  # of `star_table`
    residuals: pd.DataFrame  # of `residual_table`
    flags: list[Flag]
    diagram: Diagram

    @property
    def flag_names(self) -> str:
        """For a table's cell, each once."""
        return ";".join(dict.fromkeys(flag.name for flag in self.flags))


def members_table(stars: Stars, shares: np.ndarray) -> pd.DataFrame:
    """From each star's probability of being a member in each population."""
    populations = {f"p_population{number + 1}": column for number, column in enumerate(shares.T)}
    return pd.DataFrame({"prior": stars.membership, "p_member": shares.sum(axis=1), **populations})


def star_table(posterior: Posterior, fit: Fit) -> pd.DataFrame:
    return members_table(posterior.stars, posterior.likelihood.memberships(fit.thinned(_MEMBERSHIP_DRAWS)))


def residual_summary(stars: Stars, residuals: np.ndarray) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A band may have no member.
        columns = {
            "median_mag": np.nanmedian(residuals, axis=0),
            "rms_mag": np.sqrt(np.nanmean(residuals**2, axis=0)),
            "mean_chi2": np.nanmean((residuals / stars.errors) ** 2, axis=0),
        }
    return pd.DataFrame({"band": stars.bands, **columns})


def residual_table(posterior: Posterior, fit: Fit, p_member: np.ndarray) -> pd.DataFrame:
    """For each band, how far the probable members lie from the nearest isochrone."""
    probable = p_member > 0.5
    rows = np.flatnonzero(probable) if probable.any() else np.arange(len(p_member))
    every = len(rows) // _MOST_STARS_CHECKED + 1
    stars = posterior.stars.take(rows[::every])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A band may have no member.
        residuals = Likelihood(replace(posterior.model, cut=None), stars).residuals(fit.mean)
    return residual_summary(stars, residuals)


def _edge_flags(prior: Prior, index: int, draws: np.ndarray) -> Iterator[Flag]:
    """Where the posterior piles up against a limit, and does not merely reach it with a tail."""
    grid = prior.model.grid
    grid_limits = {LOG_AGE: grid.log_age_range, FEH: grid.feh_range}.get(index, ())
    name = PARAMETERS[index]
    for edge in (prior.lower[index], prior.upper[index]):
        is_primordial = index == Y1 and abs(edge - PRIMORDIAL_HELIUM) < 0.005
        if is_primordial or np.mean(np.abs(draws - edge) < draws.std() / 2) < 0.2:
            continue
        if np.isclose(edge, grid_limits, atol=1e-3).any():
            yield Flag("grid_edge", f"{name} piles up at the edge of the isochrones, {edge:.4g}. Give wider ones.")
        else:
            yield Flag("prior_edge", f"{name} piles up at the limit of its prior, {edge:.4g}. Widen it, if it may be.")


def _limit_flags(prior: Prior, fit: Fit, conflict_sd: float) -> Iterator[Flag]:
    grid = prior.model.grid
    mean = fit.mean
    # The second helium is anywhere, if the test finds no second population.
    heliums = [Y1, Y2] if favours_two(fit.bayes_factor) or not fit.bayes_factor else [Y1]
    for index in prior.free:
        if index in (LOG_AGE, FEH, *heliums):
            yield from _edge_flags(prior, index, fit.chains[..., index])
        pull = abs(mean[index] - prior.centre[index]) * np.sqrt(prior.precision[index])
        if pull > conflict_sd:
            yield Flag("prior_conflict", f"{PARAMETERS[index]} lies {pull:.1f} sd from the mean of its prior.")
        if index in heliums:
            lowest, highest = grid.helium_range(mean[FEH])
            if not lowest - _HELIUM_REACH < mean[index] < highest + _HELIUM_REACH:
                where = f"far outside the tabulated {lowest:.3f} to {highest:.3f}"
                yield Flag("helium_extrapolated", f"{PARAMETERS[index]} is {mean[index]:.3f}, {where}.")
    if gap := grid.gap_warning(mean[LOG_AGE], mean[FEH]):
        yield Flag("grid_gap", gap)


def _off_table_share(prior: Prior, diagram: Diagram, theta: np.ndarray) -> float:
    """Of the stars, by brightness in the reddest band, where a bolometric correction is extrapolated."""
    band = diagram.magnitude_band
    grid = prior.model.grid.select([band])
    family = np.abs(grid.feh.mean(axis=1) - theta[FEH]).argmin()
    age = np.abs(grid.log_age - theta[LOG_AGE]).argmin()
    shift = theta[MODULUS] + (diagram.relative_extinction[diagram.stars.filters.index(band)] - 1) * theta[AV]
    magnitudes = grid.at(theta[LOG_AGE], theta[FEH], theta[Y1])[:, 1] + shift
    order = np.argsort(magnitudes)
    off_table = grid.off_table[family, 0, age][order]
    return float(np.mean(np.interp(diagram.stars.band(band), magnitudes[order], off_table, left=0, right=0) > 0.5))


def _misfit_flags(diagram: Diagram) -> Iterator[Flag]:
    gaps = [(one, colour.name) for colour in diagram.colours() for one in diagram.bins(colour)]
    gaps = [(one, name) for one, name in gaps if abs(one.residual) > max(_VISIBLE_MAG, 4 * one.error)]
    if gaps:
        worst, name = max(gaps, key=lambda gap: abs(gap[0].residual))
        yield Flag(
            "poor_fit",
            f"At {short_name(diagram.magnitude_band)} = {worst.magnitude:.1f} the stars lie {worst.residual:+.3f} mag "
            f"from the isochrone in {name}. The intervals are too narrow. Look at the diagrams.",
        )
    found = diagram.p_member.mean()
    expected = diagram.stars.membership.mean()
    if found < 0.8 * expected:
        yield Flag(
            "poor_fit",
            f"{found:.0%} of the stars are members, where the prior has {expected:.0%}. Look at the diagrams, and "
            "lower --membership if the field is that rich.",
        )


def common_flags(prior: Prior, fit: Fit, diagram: Diagram, conflict_sd: float = 4) -> Iterator[Flag]:
    """Those of every likelihood. A mean that is over `conflict_sd` from its prior's is flagged."""
    if not fit.convergence.converged:
        yield Flag("not_converged", f"{fit.convergence}. {fit.convergence.advice('Raise --iterations.')}")
    if fit.test_failure:
        yield Flag(
            "not_converged",
            f"There is no Bayes factor and no verdict on the number of populations, because {fit.test_failure}",
        )
    yield from _limit_flags(prior, fit, conflict_sd)
    off_table = _off_table_share(prior, diagram, fit.mean)
    if off_table > 0.01:
        yield Flag("off_table", f"{off_table:.0%} of the stars lie where bolometric corrections are extrapolated.")
    slope = fit.mean[SLOPE]
    if abs(slope) > 2 + 2 * fit.chains[..., SLOPE].std():
        yield Flag(
            "selection",
            f"The mass function's tilt is {slope:.1f}, so the sample is probably incomplete. The shares of "
            "populations and of binaries are then biased. Try a brighter --cut.",
        )
    yield from _misfit_flags(diagram)


def _diagram(posterior: Posterior, fit: Fit, p_member: np.ndarray) -> Diagram:
    likelihood, mean = posterior.likelihood, fit.mean
    isochrones = {
        f"Population {number}: Y = {mean[index]:.3f}": isochrone(likelihood.grid, mean, mean[index])[:, 1:]
        for number, index in enumerate((Y1, Y2)[: posterior.model.populations], 1)
    }
    ratios = likelihood.grid.extinction.typical
    return Diagram(posterior.stars, ratios, p_member, np.zeros(len(p_member)), likelihood.residuals(mean), isochrones)


def check_fit(posterior: Posterior, fit: Fit) -> Checks:
    """The memberships, the residuals, and each flag that applies."""
    members = star_table(posterior, fit)
    p_member = members.p_member.to_numpy()
    residuals = residual_table(posterior, fit, p_member)
    diagram = _diagram(posterior, fit, p_member)
    flags = list(common_flags(posterior, fit, diagram))
    chi2 = residuals.mean_chi2.sum() / (len(residuals) - 1)
    if chi2 > 1.5 and not posterior.model.binary_fraction:
        misfit = "The intervals are too narrow, and a second population may be the misfit."
        flags.append(Flag("poor_fit", f"The members' chi² is {chi2:.2f} a degree of freedom. {misfit}"))
    return Checks(members, residuals, flags, diagram)
