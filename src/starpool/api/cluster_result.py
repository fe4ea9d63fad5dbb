"""What `fit_cluster` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from starpool.api.result import Drawings, Result
from starpool.clusters.diagram import Diagram
from starpool.clusters.evidence import BayesFactor
from starpool.clusters.fit import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("posterior", "memberships", "residuals", "draws", "cluster_mass")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClusterResult(Result):
    """The fit of a star cluster. Its figures are `diagrams` and `corner`.

    Attributes
    ----------
    posterior : pandas.DataFrame
        Each parameter's mean, sd, 95% interval, convergence and flags. Only those of the full likelihood include the
        isochrones' own errors.
    memberships : pandas.DataFrame
        For every input row, the probabilities of the cluster and of each population, or why it was left out. The
        full likelihood adds its initial `mass`, with `mass_sd` and the expected `companion_mass`, in solar masses.
    residuals : pandas.DataFrame
        For each band, the members' residuals from the isochrones.
    draws : pandas.DataFrame
        The posterior draws, by chain.
    cluster_mass : pandas.DataFrame or None
        The `observed_mass` of the fitted members, and the `total_mass` with the stars below the faint limit, in solar
        masses. Only the full likelihood gives them.
    bayes_factor : named tuple or None
        The natural logarithm `log` of the Bayes factor of two populations over one, and its Monte Carlo `error`.
        None if one population was fitted, or if a run behind it did not converge. A warning then names that run.
    verdict : str
        Which of the two models the data favour, in words. Empty if there is no Bayes factor.
    notes, warnings : list of str
        What was assumed, and when not to trust the fit.
    """

    posterior: pd.DataFrame
    memberships: pd.DataFrame
    residuals: pd.DataFrame
    draws: pd.DataFrame
    cluster_mass: pd.DataFrame | None
    bayes_factor: BayesFactor | None
    verdict: str
    _fit: Fit
    _diagram: Diagram

    _COMMAND = "cluster"
    _OUTPUTS = (*(f"{name}.csv" for name in _TABLES), "diagrams.png", "corner.png")

    def _figures(self) -> Drawings:
        return {"diagrams": self._diagrams, "corner": self._corner}

    def _flag_label(self) -> str:
        flags = self.posterior["flags"].iloc[0].replace(";", ", ")
        return flags and f"Flags: {flags}"

    def _diagrams(self) -> "Figure":
        from starpool.clusters.plots import fit_figure

        return fit_figure(self._diagram, self._flag_label())

    def _corner(self) -> "Figure":
        from starpool.clusters.plots import posterior_figure

        return posterior_figure(self._fit, self._flag_label())
