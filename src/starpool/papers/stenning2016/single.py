"""Scenario 3: the two-population posterior of a cluster that has one population.

That posterior has long ridges. A second population may be close in helium with any share, or far off with only a few
stars, and each field star near some isochrone adds a mode. So the posterior of the helium difference and the smaller
share is first tabulated on a grid, and the sampler works in coordinates that transform this table to a standard normal.
The table only guides the sampler: the draws are from the exact posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag
from scipy.special import ndtr, softmax

from starpool.clusters.curvature import laplace
from starpool.clusters.evidence import MIN_FRACTION, BayesFactor, evidence_ratio
from starpool.clusters.fit import Fit, with_bayes_factor
from starpool.clusters.model import FRACTION, Y1, Y2
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.paper.search import find_modes
from starpool.clusters.paper.target import EVIDENCE_ESS, sample_about
from starpool.clusters.posterior import Peak
from starpool.sampling.independent import Sampled, sample_independent
from starpool.sampling.intervals import midpoints

_GAP_CELLS = 70
_SHARE_CELLS = 24
_SMALLEST_SHARE = 1e-7  # The prior mass below it is negligible.
_FINE_GAP = 0.004  # Within this, the cells of the gap are of even width.


def _from_normal(z: float, masses: np.ndarray, edges: np.ndarray) -> tuple[int, float, float]:
    """The cell and the place at this normal quantile of a histogram, and the histogram's log density there."""
    cumulative = np.concatenate([[0], np.cumsum(masses)]) / masses.sum()
    cell = min(int(np.searchsorted(cumulative, ndtr(z), side="right")) - 1, len(masses) - 1)
    density = masses[cell] / masses.sum() / (edges[cell + 1] - edges[cell])
    return cell, float(np.interp(ndtr(z), cumulative, edges)), float(np.log(density))


@dataclass(frozen=True)
class _Map:
    """The tabulated posterior of the smaller population's log share, and of its helium minus the other's."""

    log_shares: np.ndarray  # the cells' edges
    gaps: np.ndarray
    masses: np.ndarray  # (share, gap)
    resolution: float  # of one star's helium

    def pull(self, share: np.ndarray | float, gap: np.ndarray | float) -> np.ndarray | float:
        """The shift in the larger population's helium. If the two are close, the data constrain only their mean."""
        return -share * gap / (1 + (gap / self.resolution) ** 2 / 4)


def _map_split(single: Peak[PaperPosterior], min_fraction: float) -> _Map:
    """Tabulate the posterior, with the other parameters fixed at the mode of a `single` population."""
    one, peak = single.posterior, single.theta
    lowest, highest = 1.02 * np.arcsinh((np.array([one.prior.lower[Y1], one.prior.upper[Y1]]) - peak[Y1]) / _FINE_GAP)
    gaps = _FINE_GAP * np.sinh(np.linspace(lowest, highest, _GAP_CELLS + 1))
    thetas = np.tile(peak, (len(gaps), 1))
    thetas[:, Y1] += gaps
    by_star = CubicSpline(gaps, [one.likelihood.by_star(theta) for theta in thetas])
    least = np.log(max(min_fraction, _SMALLEST_SHARE))
    log_shares = np.log(0.5) + (least - np.log(0.5)) * np.linspace(1, 0, _SHARE_CELLS + 1) ** 1.5
    chart = _Map(log_shares, gaps, np.empty((_SHARE_CELLS, _GAP_CELLS)), 1 / by_star(0, 1).std())

    gap = midpoints(gaps)
    for row, share in enumerate(np.exp(midpoints(log_shares))):
        larger = chart.pull(share, gap)
        stars = np.logaddexp(np.log1p(-share) + by_star(larger), np.log(share) + by_star(larger + gap))
        chart.masses[row] = stars.sum(axis=1) + np.log(share)
    # A flatter copy is mixed in, as the peaks move with the other parameters.
    log_areas = np.log(np.outer(np.diff(log_shares), np.diff(gaps)))
    chart.masses[:] = 0.7 * softmax(chart.masses + log_areas) + 0.3 * softmax(0.6 * chart.masses + log_areas) + 1e-9
    return chart


def _sample_split(two: PaperPosterior, single: Peak, ess: int, rng: np.random.Generator) -> tuple[Sampled, np.ndarray]:
    """The sampler's run, and its chains (chain, draw, all of PARAMETERS)."""
    chart = _map_split(single, two.prior.lower[FRACTION])

    def place(point: np.ndarray) -> tuple[np.ndarray, float]:
        """The parameters, and the log Jacobian."""
        row, log_share, share_density = _from_normal(point[-2], chart.masses.sum(axis=1), chart.log_shares)
        _, gap, gap_density = _from_normal(point[-1], chart.masses[row], chart.gaps)
        share = np.exp(log_share)
        theta = single.posterior.whole(point[:-2])
        larger = theta[Y1] + chart.pull(share, gap)
        theta[[Y1, Y2]] = sorted([larger, larger + gap])
        theta[FRACTION] = 1 - share if gap > 0 else share
        log_normal = -0.5 * point[-2:] @ point[-2:] - np.log(2 * np.pi)
        return theta, log_share + log_normal - share_density - gap_density

    def log_density(points: np.ndarray) -> np.ndarray:
        return np.array([two(theta[two.free]) + log_jacobian for theta, log_jacobian in map(place, points)])

    centre, covariance = laplace(single)
    guess = np.append(centre, [0, 0]), block_diag(covariance, np.eye(2))
    sampled = sample_independent(log_density, [guess], rng, ess=ess, most_draws=40 * ess, rounds=3)
    return sampled, np.array([[place(point)[0] for point in chain] for chain in sampled.chains])


def sample_single(two: PaperPosterior, ess: int, rng: np.random.Generator, *, test: bool) -> Fit:
    """Draw from the posterior of `two` populations. With `test`, also compute their Bayes factor against one."""
    single, _ = find_modes(two.with_populations(1), rng)
    _, chains = _sample_split(two, single, ess, rng)
    fit = Fit(chains, two.free, "independent")

    def bayes_factor() -> BayesFactor:
        both, _ = _sample_split(two.with_populations(2, MIN_FRACTION), single, EVIDENCE_ESS, rng)
        alone = sample_about([single], EVIDENCE_ESS, rng)
        return evidence_ratio(both, alone, EVIDENCE_ESS)

    return with_bayes_factor(fit, ess, bayes_factor) if test else fit
