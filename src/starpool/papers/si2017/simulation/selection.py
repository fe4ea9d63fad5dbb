"""Beyond the paper: what its fully Bayesian (FB) estimator gives when a survey's magnitude limit is ignored.

The simulated stars that are brighter than a limit are pooled again, in samples of the paper's size, with no correction.
Older white dwarfs are fainter, so the survey loses more of them. The stars' own fits are reused.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import sem

from starpool.io.stored.posteriors import load_posteriors
from starpool.io.stored.values import Value, save_values
from starpool.papers.si2017.simulation.design import Design
from starpool.papers.si2017.simulation.record import METHODS, Setting, load_settings
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Histogram
from starpool.whitedwarfs.pooling import to_gyr
from starpool.whitedwarfs.results import Histograms
from starpool.workflow.products import TableFiles

_FEWEST_SAMPLES = 2
_TOO_FEW = "Too few simulated stars pass the limit. Raise si2017.simulation.studies in the config."


@dataclass(frozen=True)
class Survey:
    """`si2017.selection` of the config."""

    band: str
    limits: list[float]  # in mag


def pooled_samples(stars: Sequence[Histogram], size: int, resolution: float) -> np.ndarray:
    """FB on consecutive samples of `size` stars. Shape (sample, 4): gamma, tau, and gamma's 68.3% interval."""
    rows = []
    for start in range(0, len(stars) - size + 1, size):
        fit = fit_population(list(stars[start : start + size]), resamples=0, resolution=resolution)
        rows.append([*fit.estimates["FB"], *fit.interval("FB")[:, 0]])
    return np.reshape(rows, (-1, 4))


def selection_row(log_ages: np.ndarray, detected: np.ndarray, samples: np.ndarray) -> dict[str, float]:
    """The errors against the mean log age of all the simulated stars, detected or not."""
    row = {"detected_percent": 100 * detected.mean(), "samples": len(samples)}
    if len(samples) < _FEWEST_SAMPLES:
        return row
    truth = log_ages.mean()
    gamma, tau, low, high = samples.T
    errors_gyr = to_gyr(gamma) - to_gyr(truth)
    return row | {
        "true_shift_gyr": to_gyr(log_ages[detected].mean()) - to_gyr(truth),
        "bias_gyr": errors_gyr.mean(),
        "bias_error_gyr": sem(errors_gyr),
        "half_width_gyr": np.median(to_gyr(high) - to_gyr(low)) / 2,
        "coverage_68": 100 * np.mean((low <= truth) & (truth <= high)),
        "sd_dex": np.median(tau),
    }


def _values(frame: pd.DataFrame, setting: Setting) -> dict[str, Value]:
    """The results with no limit, and with the brightest one."""
    whole = frame.iloc[0]
    limited = frame.iloc[-1]
    numbers = {"selection_limit_mag": limited.limit_mag, "selection_detected_percent": limited.detected_percent}
    for column in ("true_shift_gyr", "bias_gyr", "bias_error_gyr", "half_width_gyr", "coverage_68"):
        numbers[f"selection_{column}"] = limited[column]
    for column in ("bias_gyr", "bias_error_gyr", "coverage_68"):
        numbers[f"selection_none_{column}"] = whole[column]
    return {
        key: Value(None, detail=_TOO_FEW) if np.isnan(number) else Value(number, setting.inputs, setting.size)
        for key, number in numbers.items()
    }


def ignore_selection(
    survey: Survey, design: Design, posteriors: list[Path], pooled: list[Path], table: TableFiles, values: Path
) -> None:
    """`posteriors` and `pooled` are one setting's. The row with no limit repeats that setting's own fits."""
    [setting] = load_settings(pooled)
    log_ages = setting.log_age.ravel()
    magnitudes = setting.magnitudes[..., list(design.errors).index(survey.band)].ravel()
    fitted = [star for path in posteriors for star in Histograms(load_posteriors(path))]

    estimates = setting.population[:, :, METHODS.index("FB")]
    mean_intervals = setting.population_intervals[:, :, :2, 0]
    unlimited = np.dstack([estimates, mean_intervals]).reshape(-1, 4)
    rows = [{"limit_mag": np.nan, **selection_row(log_ages, np.ones(len(log_ages), bool), unlimited)}]
    for limit in sorted(survey.limits, reverse=True):
        detected = magnitudes < limit
        stars = [fitted[index] for index in np.flatnonzero(detected)]
        samples = pooled_samples(stars, design.stars, design.resolution)
        rows.append({"limit_mag": limit, **selection_row(log_ages, detected, samples)})
    frame = pd.DataFrame(rows)
    note = f"Simulated stars of setting {setting.name}, with a limit in {survey.band}. The first row has no limit."
    table.write(frame.assign(inputs=setting.inputs), note=note)
    save_values(values, _values(frame, setting))
