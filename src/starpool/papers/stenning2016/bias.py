"""The cause of the bias in Section 4.1, found by changing one factor at a time on the clusters of scenario 1."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from starpool.clusters.curvature import laplace
from starpool.clusters.model import PARAMETERS, SLOPE, Cut
from starpool.clusters.newton import climb
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.io.sources.providers import Supply
from starpool.io.stored.values import Value, save_values
from starpool.papers.stenning2016.design import RecoveryDesign, as_theta
from starpool.papers.stenning2016.replicates import simulate_replicate
from starpool.stellar.grid import IsochroneGrid, load_grid
from starpool.workflow.products import TableFiles

_SCENARIO = 1
_COARSE_STEPS = 4


@dataclass(frozen=True)
class _Variant:
    model: Model
    more_stars: int = 1
    error_scale: float = 1.0


def _variants(grid: IsochroneGrid, cut: Cut) -> dict[str, _Variant]:
    paper = Model(grid)
    normalised = Model(grid, cut=cut)
    return {
        "paper": _Variant(paper),
        "paper, four times the stars": _Variant(paper, more_stars=4),
        "paper, twice the errors": _Variant(paper, error_scale=2.0),
        "normalised": _Variant(normalised),
        "normalised, four times the stars": _Variant(normalised, more_stars=4),
        "normalised, twice the errors": _Variant(normalised, error_scale=2.0),
        "normalised, coarse sum": _Variant(replace(normalised, riemann_steps=_COARSE_STEPS)),
        "corrected": _Variant(paper.corrected(cut)),
    }


def _peak_error(variant: _Variant, design: RecoveryDesign, replicate: int) -> np.ndarray:
    model = variant.model
    truth = as_theta(design.true_values(_SCENARIO))
    stars = simulate_replicate(
        model.grid, design, _SCENARIO, replicate, more_stars=variant.more_stars, error_scale=variant.error_scale
    )
    closed_form = PaperPosterior(replace(model, riemann_steps=0), stars, design.priors)
    peak = climb(closed_form, truth[closed_form.free])
    if model.riemann_steps:  # The sum is slow, so it takes only the last steps.
        peak = climb(PaperPosterior(model, stars, design.priors), peak.point, max_steps=3)
    return (peak.theta - truth)[:SLOPE]


def bias_table(grid: IsochroneGrid, design: RecoveryDesign) -> pd.DataFrame:
    """The mean error of the posterior's mode over the replicates, with its standard error."""
    frames = []
    for name, variant in _variants(grid, design.cut).items():
        errors = [_peak_error(variant, design, replicate) for replicate in range(1, design.replicates + 1)]
        columns = {
            "variant": name,
            "parameter": PARAMETERS[:SLOPE],
            "bias": np.mean(errors, axis=0),
            "standard_error": stats.sem(errors),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def bias_values(table: pd.DataFrame, inputs: str) -> dict[str, Value]:
    """The claims on the bias, judged on the parameter where it is clearest: the paper's likelihood, the most stars."""
    more = "paper, four times the stars"
    noisier = "paper, twice the errors"
    normalised = "normalised, four times the stars"
    described = {
        "paper": "with the paper's likelihood",
        more: "with the paper's likelihood and four times the stars",
        noisier: "with twice the errors",
        normalised: "once that likelihood is normalised over the magnitude cut",
    }
    paper = table[table.variant == more]
    worst = paper.parameter[(paper.bias / paper.standard_error).abs().idxmax()]
    own = table[table.parameter == worst].set_index("variant")
    bias = own.bias
    error = own.standard_error

    def judged(is_true: bool, *variants: str) -> Value:
        shown = ", and ".join(f"{bias[name]:+.4f} ± {error[name]:.4f} {described[name]}" for name in variants)
        return Value(bool(is_true), inputs, detail=f"The bias of {worst} is {shown}.")

    return {
        "bias_stays": judged(bias[more] / bias["paper"] > 0.5, "paper", more),
        "bias_grows_with_errors": judged(bias[noisier] / bias["paper"] > 1, "paper", noisier),
        "bias_needs_mass_function": judged(abs(bias[normalised]) > 3 * error[normalised], more, normalised),
    }


def calibration(grid: IsochroneGrid, design: RecoveryDesign, inputs: str) -> Value:
    """The coverage of 95% intervals over many more clusters, with a Laplace approximation for each posterior.

    The twenty clusters of scenarios 1 and 2 measure a coverage only to a few per cent.
    """
    truth = as_theta(design.true_values(_SCENARIO))
    model = Model(grid).corrected(design.cut)
    scores = []
    for replicate in range(design.replicates + 1, 9 * design.replicates + 1):
        stars = simulate_replicate(grid, design, _SCENARIO, replicate)
        posterior = PaperPosterior(model, stars, design.priors)
        peak, covariance = laplace(climb(posterior, truth[posterior.free]))
        z_scores = (peak - posterior.to_working(truth[posterior.free])) / np.sqrt(covariance.diagonal())
        scores.append(z_scores[:SLOPE])
    percent_covered = 100 * np.mean(np.abs(scores) < 1.96, axis=1)
    detail = f"Its standard error is {stats.sem(percent_covered):.1f}, over {len(scores)} clusters."
    return Value(percent_covered.mean(), inputs, detail=detail)


def write_bias(grid_file: Path, isochrones: Supply, design: RecoveryDesign, table: TableFiles, values: Path) -> None:
    grid = load_grid(grid_file)
    inputs = isochrones.inputs
    biases = bias_table(grid, design)
    table.write(biases.assign(inputs=inputs))
    save_values(values, {**bias_values(biases, inputs), "coverage_many": calibration(grid, design, inputs)})
