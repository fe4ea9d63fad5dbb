"""What a user must know before quoting a cluster's fit."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from starpool.clusters.fit import Fit
from starpool.clusters.model import FEH, LOG_AGE, PARAMETERS, SLOPE, Y1, Y2, Likelihood, isochrone
from starpool.clusters.posterior import Posterior
from starpool.stellar.extinction import relative_extinction

FLAGS = (
    "not_converged",
    "grid_edge",
    "prior_edge",
    "prior_conflict",
    "helium_extrapolated",
    "off_table",
    "selection",
    "poor_fit",
)
_MEMBERSHIP_DRAWS, _MOST_STARS_CHECKED = 50, 5000


def star_table(posterior: Posterior, fit: Fit) -> pd.DataFrame:
    """Each star's probability of being a member, and of being a member in each population."""
    shares = posterior.likelihood.memberships(fit.thinned(_MEMBERSHIP_DRAWS))
    populations = {f"p_population{number + 1}": column for number, column in enumerate(shares.T)}
    return pd.DataFrame({"prior": posterior.stars.membership, "p_member": shares.sum(axis=1), **populations})


def residual_table(posterior: Posterior, fit: Fit, p_member: np.ndarray) -> pd.DataFrame:
    """For each band, how far the probable members lie from the nearest isochrone."""
    rows = np.flatnonzero(p_member > 0.5) if (p_member > 0.5).any() else np.arange(len(p_member))
    stars = posterior.stars.take(rows[:: len(rows) // _MOST_STARS_CHECKED + 1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A band may have no member.
        residuals = Likelihood(replace(posterior.model, cut=None), stars).residuals(fit.mean)
        columns = {
            "median_mag": np.nanmedian(residuals, axis=0),
            "rms_mag": np.sqrt(np.nanmean(residuals**2, axis=0)),
            "mean_chi2": np.nanmean((residuals / stars.errors) ** 2, axis=0),
        }
    return pd.DataFrame({"band": stars.bands, **columns})


def _limit_flags(posterior: Posterior, fit: Fit) -> Iterator[tuple[str, str]]:
    draws, grid = fit.chains.reshape(-1, len(PARAMETERS)), posterior.model.grid
    mean, sd = draws.mean(axis=0), draws.std(axis=0)
    grid_limits: dict[Any, Any] = {LOG_AGE: grid.log_age[[0, -1]], FEH: grid.feh_range}
    for at in fit.free:
        name, edges = PARAMETERS[at], (posterior.lower[at], posterior.upper[at])
        for edge in (edge for edge in edges if at in (LOG_AGE, FEH, Y1, Y2) and abs(mean[at] - edge) < 2.5 * sd[at]):
            if np.isclose(edge, grid_limits.get(at, ()), atol=1e-4).any():
                yield "grid_edge", f"{name} reaches the edge of the isochrones, {edge:.4g}."
            else:
                yield "prior_edge", f"{name} reaches the limit of its prior, {edge:.4g}."
        if (pull := abs(mean[at] - posterior.centre[at]) * np.sqrt(posterior.precision[at])) > 4:
            yield "prior_conflict", f"{name} lies {pull:.1f} sd from the mean of its prior."
    lowest, highest = grid.helium_range(mean[FEH])
    for at in (Y1, Y2)[: posterior.model.populations]:
        if (share := np.mean((draws[:, at] < lowest) | (draws[:, at] > highest))) > 0.025:
            yield (
                "helium_extrapolated",
                f"{share:.0%} of the posterior of {PARAMETERS[at]} is outside the "
                f"tabulated {lowest:.3f} to {highest:.3f}.",
            )


def _off_table_share(posterior: Posterior, theta: np.ndarray) -> float:
    """Of the stars, by brightness in the reddest band, where a bolometric correction is extrapolated."""
    grid, red = posterior.likelihood.grid, int(relative_extinction(posterior.stars.bands).argmin())
    family, age = np.abs(grid.feh.mean(axis=1) - theta[FEH]).argmin(), np.abs(grid.log_age - theta[LOG_AGE]).argmin()
    order = np.argsort(magnitudes := isochrone(grid, theta, theta[Y1])[:, 1 + red])
    off = grid.off_table[family, 0, age][order]
    return float(np.mean(np.interp(posterior.stars.magnitudes[:, red], magnitudes[order], off, 0, 0) > 0.5))


def fit_flags(posterior: Posterior, fit: Fit, p_member: np.ndarray, residuals: pd.DataFrame) -> list[tuple[str, str]]:
    """Each flag that applies, with its reason."""
    flags = list(_limit_flags(posterior, fit))
    if not fit.convergence.converged:
        flags.insert(0, ("not_converged", f"{fit.convergence}. Run longer chains."))
    if (share := _off_table_share(posterior, fit.mean)) > 0.01:
        flags.append(("off_table", f"{share:.0%} of the stars lie where bolometric corrections are extrapolated."))
    if abs(slope := fit.mean[SLOPE]) > 2 + 2 * fit.chains[..., SLOPE].std():
        flags.append(
            (
                "selection",
                f"The mass function's tilt is {slope:.1f}, so the sample is probably incomplete. fraction1 is "
                f"then biased. Try a brighter --cut.",
            )
        )
    chi2 = residuals.mean_chi2.sum() / (len(residuals) - 1)
    found, expected = p_member.mean(), posterior.stars.membership.mean()
    if (chi2 > 1.5 and not posterior.model.binary_fraction) or found < 0.8 * expected:
        flags.append(
            (
                "poor_fit",
                f"The members' chi² is {chi2:.2f} a degree of freedom, and {found:.0%} of the stars are members where "
                f"the prior has {expected:.0%}. The intervals are too narrow, and a "
                f"second population may be the misfit.",
            )
        )
    return flags
