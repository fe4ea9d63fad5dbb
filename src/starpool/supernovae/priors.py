"""The priors, "old" of Shariff et al. (2016) and "new" of Sahai (2018), and the base class of the posteriors."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from starpool.supernovae.distances import UNIVERSES

_NUMBERS_AT_ONCE = 30_000  # which stay in the processor's cache


class Prior(NamedTuple):
    """A truncated normal prior. With an infinite sd, it is uniform."""

    mean: float = 0.0
    sd: float = np.inf
    low: float = -np.inf
    high: float = np.inf


_LOG_SPREAD = Prior(low=-5 * np.log(10), high=2 * np.log(10))
_COMMON = {
    "m0": Prior(-19.3, 2),
    "c_mean": Prior(0, 1),
    "gamma": Prior(0, 1),
    # Neither paper has these. They are wide, as supernovae alone say little of them.
    "w0": Prior(low=-5, high=3),
    "wa": Prior(low=-30, high=10),
}
PRIORS = {
    # Eqs. 3.13 and 3.14. `scatter_prior` adds the inverse gamma.
    "old": {
        **_COMMON,
        "omega_m": Prior(low=0, high=2),
        "omega_lambda": Prior(low=0, high=2),
        "w": Prior(low=-2, high=0),
        "alpha": Prior(low=0, high=1),
        "beta": Prior(low=0, high=4),
        "sigma_res": Prior(low=0),
        "x1_mean": Prior(0, 10),
        "log_x1_sd": _LOG_SPREAD,
        "log_c_sd": _LOG_SPREAD,
    },
    # Eqs. 3.15 and 3.16
    "new": {
        **_COMMON,
        "omega_m": Prior(0, 1, low=0),
        "omega_lambda": Prior(1, 1, low=0),
        "w": Prior(-1, 1, high=0),
        "alpha": Prior(0.5, 0.5),
        "beta": Prior(2, 2),
        "sigma_res": Prior(0, 1, low=0),
        "x1_mean": Prior(0, 1),
        "log_x1_sd": Prior(-1.5, 2.5),
        "log_c_sd": Prior(-1.5, 2.5),
    },
}


def scatter_prior(sd: Any, xp: Any = np) -> Any:
    """The log density of sigma_res, when its square is InvGamma(0.003, 0.003)."""
    return -1.006 * xp.log(sd) - 0.003 / sd**2


def hubble_rows(data: Any, model: np.ndarray, residuals: np.ndarray, variances: np.ndarray) -> pd.DataFrame:
    """A Hubble diagram, from the model's moduli and the residuals of the supernovae in `data`."""
    columns = {"modulus": model + residuals, "modulus_err": np.sqrt(variances), "model": model, "residual": residuals}
    return pd.DataFrame({"name": data.names, "z": data.z, **columns})


class Posterior:
    """The posterior of a universe's parameters and `others`. Points are rows, in the order of `names`.

    `size` is how many numbers the likelihood handles for a point.
    """

    def __init__(self, universe: str, priors: str, others: tuple[str, ...], size: int) -> None:
        self.universe = universe
        self.prior_set = priors
        self.names = (*UNIVERSES[universe], *others)
        self.has_inverse_gamma = priors == "old" and "sigma_res" in others
        self.priors = {name: PRIORS[priors][name.removesuffix("_host")] for name in self.names}
        if universe in ("lcdm", "w0wa"):  # The papers' own priors allow a negative density of dark energy.
            self.priors["omega_m"] = self.priors["omega_m"]._replace(high=1)
        self._prior_means, self._prior_sds, self.low, self.high = np.transpose(list(self.priors.values()))
        self._size = size

    def by_name(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Each parameter as a column (point, 1)."""
        return dict(zip(self.names, points.T[..., None], strict=True))

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def scales(self) -> np.ndarray:
        """Factors that turn each parameter's sd for a single supernova into a first guess at its sd here."""
        raise NotImplementedError

    def hubble(self, point: np.ndarray, data: Any) -> pd.DataFrame:
        """The Hubble diagram of `data` at one point. It may have supernovae that were not fitted."""
        raise NotImplementedError

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The log posterior, up to a constant."""
        within_limits = (points > self.low) & (points < np.minimum(self.high, 100))
        inside = np.flatnonzero(within_limits.all(axis=1))
        values = np.full(len(points), -np.inf)
        if not len(inside):
            return values
        batches = min(len(inside), len(inside) * self._size // _NUMBERS_AT_ONCE + 1)
        for rows in np.array_split(inside, batches):
            scores = (points[rows] - self._prior_means) / self._prior_sds
            values[rows] = self.log_likelihood(points[rows]) - 0.5 * (scores**2).sum(axis=1)
        if self.has_inverse_gamma:
            values[inside] += scatter_prior(points[inside, self.names.index("sigma_res")])
        return values
