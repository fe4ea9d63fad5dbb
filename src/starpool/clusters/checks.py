"""Diagnostic flags on a cluster's fit: convergence, the limits of the priors and the grid, and goodness of fit."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import chi2

from starpool.clusters.diagram import Diagram, short_name
from starpool.clusters.evidence import favours_two
from starpool.clusters.fit import Fit
from starpool.clusters.full.parameters import FIRST_MODE
from starpool.clusters.full.posterior import FullPosterior
from starpool.clusters.full.target import FullFit
from starpool.clusters.model import AV, CLUSTER, FEH, LOG_AGE, MODULUS, PARAMETERS, SLOPE, Y1, Y2
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.priors import PRIMORDIAL_HELIUM, Prior
from starpool.clusters.residuals import Comparison, compare_full_fit, compare_paper_fit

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
_CONFLICT_SD = 4.0  # between a parameter's posterior mean and its prior mean, in prior standard deviations
_FULL_CONFLICT_SD = 3.0  # The offsets absorb part of a wrong prior, so the full likelihood shows less of a conflict.
# The largest plausible value of each nuisance parameter, and what a larger one means.
_SCATTER = "The stars scatter widely about the isochrone. Check that they are one cluster, at one distance."
_NUISANCE_LIMITS = {
    "scatter_bright": (0.2, "The isochrone misses the brightest stars, which set the age."),
    "scatter_middle": (0.05, _SCATTER),
    "scatter_faint": (0.2, _SCATTER),
    "av_sd": (0.6, "The extinction is very uneven, or the stars are not one cluster."),
    "binary_fraction": (0.67, "Blends, uneven reddening or a misfit are passing for binaries, and may bias the age."),
    "outlier_share": (0.25, "The photometric errors are far from normal, or many stars are no members."),
}
_PILED_UP = 0.2  # the share of the draws within half an sd of a limit
_AGE_REACHES = 0.05  # the same, where the limit cuts a normal posterior at about 2 sd
_HELIUM_REACH = 0.03  # of extrapolation: under half of the table's step, over which the change is nearly linear
_VISIBLE_MAG = 0.02  # the least offset between the stars and the isochrone that is flagged


class Flag(NamedTuple):
    """A warning, with its short name and its explanation."""

    name: str  # one of FLAGS
    reason: str


def flag_names(flags: list[Flag]) -> str:
    """The distinct names, joined for a cell of a table."""
    return ";".join(dict.fromkeys(flag.name for flag in flags))


def _edge_flags(prior: Prior, index: int, draws: np.ndarray) -> Iterator[Flag]:
    """Flag a posterior that piles up against a limit. For the age, a 95% interval that reaches one is enough."""
    grid_limits = {LOG_AGE: prior.grid.log_age_range, FEH: prior.grid.feh_range}.get(index, ())
    name = PARAMETERS[index]
    for edge in (prior.lower[index], prior.upper[index]):
        is_primordial = index == Y1 and abs(edge - PRIMORDIAL_HELIUM) < 0.005
        near = np.mean(np.abs(draws - edge) < draws.std() / 2)
        if is_primordial or near < (_AGE_REACHES if index == LOG_AGE else _PILED_UP):
            continue
        verb = "piles up at" if near >= _PILED_UP else "reaches"
        is_oldest = index == LOG_AGE and abs(edge - 9 - np.log10(prior.priors.age_gyr[1])) < 1e-3
        if np.isclose(edge, grid_limits, atol=1e-3).any() and not is_oldest:
            fix = "Give a wider grid with --isochrones."
            yield Flag("grid_edge", f"{name} {verb} the edge of the isochrones, {edge:.4g}. {fix}")
        else:
            fix = "That limit sets one end of its interval. Widen the prior, unless the limit is physical."
            yield Flag("prior_edge", f"{name} {verb} the limit of its prior, {edge:.4g}. {fix}")


def _limit_flags(prior: Prior, fit: Fit, conflict_sd: float) -> Iterator[Flag]:
    mean = fit.mean
    pulls = np.abs(prior.pulls(mean[CLUSTER]))
    # y2 is unconstrained if the test finds no second population.
    heliums = [Y1, Y2] if favours_two(fit.bayes_factor) or not fit.bayes_factor else [Y1]
    for index in prior.free:
        if index in (LOG_AGE, FEH, *heliums):
            yield from _edge_flags(prior, index, fit.chains[..., index])
        if pulls[index] > conflict_sd:
            yield Flag("prior_conflict", f"{PARAMETERS[index]} lies {pulls[index]:.1f} sd from the mean of its prior.")
        if index in heliums:
            lowest, highest = prior.grid.helium_range(mean[FEH])
            if not lowest - _HELIUM_REACH < mean[index] < highest + _HELIUM_REACH:
                where = f"far outside the tabulated {lowest:.3f} to {highest:.3f}"
                yield Flag("helium_extrapolated", f"{PARAMETERS[index]} is {mean[index]:.3f}, {where}.")
    if gap := prior.grid.gap_warning(mean[LOG_AGE], mean[FEH]):
        yield Flag("grid_gap", gap)


def _off_table_share(prior: Prior, diagram: Diagram, theta: np.ndarray) -> float:
    """The share of the stars whose bolometric correction is extrapolated, judged by their reddest magnitude."""
    band = diagram.magnitude_band
    grid = prior.grid.select([band])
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


def _common_flags(prior: Prior, fit: Fit, diagram: Diagram, conflict_sd: float) -> Iterator[Flag]:
    """The flags of every likelihood. A posterior mean over `conflict_sd` from the prior's is a conflict."""
    if not (diagnostics := fit.convergence).converged:
        advice = diagnostics.advice("Raise --iterations, unless another flag shows that the model does not fit.")
        yield Flag("not_converged", f"{diagnostics}. {advice}")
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
            f"The mass function's slope differs from the initial one by {slope:.1f}, so the sample is probably "
            "incomplete. The fractions of the populations and of binaries are then biased. Try a brighter --cut.",
        )
    yield from _misfit_flags(diagram)


def _nuisance_flags(draws: Mapping[str, np.ndarray]) -> Iterator[Flag]:
    """Flag each nuisance parameter whose median is over its limit, since it is then hiding a misfit."""
    for name, (limit, meaning) in _NUISANCE_LIMITS.items():
        if name in draws and (median := np.median(draws[name])) > limit:
            yield Flag("poor_fit", f"{name} is {median:.2f}, over {limit:g}. {meaning} See the diagrams.")


def _full_flags(posterior: FullPosterior, fit: Fit) -> Iterator[Flag]:
    amplitudes = fit.chains[..., FIRST_MODE:]
    offsets_chi2 = (amplitudes**2).sum(axis=2).mean()
    if chi2.sf(offsets_chi2, amplitudes.shape[2]) < 0.001:
        yield Flag(
            "large_offsets",
            f"The fitted offsets exceed the usual differences between sets of isochrones: chi² {offsets_chi2:.0f} for "
            f"{amplitudes.shape[2]} modes. Check the priors, the filters' system (Vega or AB), and R_V.",
        )
    yield from _nuisance_flags(fit.draws())
    for source, pull in posterior.distance_pulls(fit.mean).items():
        if abs(pull) > _FULL_CONFLICT_SD:
            reason = f"The fitted distance lies {abs(pull):.1f} sd from that of {source}. Check its value and its unit."
            yield Flag("prior_conflict", reason)


def _paper_flags(posterior: PaperPosterior, residuals: pd.DataFrame) -> Iterator[Flag]:
    reduced_chi2 = residuals.mean_chi2.sum() / (len(residuals) - 1)
    if reduced_chi2 > 1.5 and not posterior.model.binary_fraction:
        yield Flag(
            "poor_fit",
            f"The members' chi² is {reduced_chi2:.2f} per degree of freedom. The intervals are too narrow, and a "
            "second population may only be absorbing the misfit.",
        )


def check_fit(posterior: PaperPosterior | FullPosterior, fit: Fit) -> tuple[Comparison, list[Flag]]:
    """Compute the memberships and the residuals, and raise each flag that applies."""
    if isinstance(posterior, FullPosterior):
        assert isinstance(fit, FullFit)
        found = compare_full_fit(posterior, fit)
        own_flags = _full_flags(posterior, fit)
        conflict_sd = _FULL_CONFLICT_SD
    else:
        found = compare_paper_fit(posterior, fit)
        own_flags = _paper_flags(posterior, found.residuals)
        conflict_sd = _CONFLICT_SD
    return found, [*_common_flags(posterior.prior, fit, found.diagram, conflict_sd), *own_flags]
