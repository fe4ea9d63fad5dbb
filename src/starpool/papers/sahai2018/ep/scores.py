"""Tables of the accuracy and timing of expectation propagation (EP)."""

from pathlib import Path

import numpy as np
import pandas as pd

from starpool.ep.messages import divergence
from starpool.io.sources.providers import Supply
from starpool.io.stored.store import load_frame, save_frame
from starpool.io.stored.values import save_values
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.findings import findings
from starpool.papers.sahai2018.ep.records import Experiment, Experiments, Timing, load_experiments
from starpool.workflow.products import TableFiles


def accuracy_of(found: Experiments) -> pd.DataFrame:
    """Each shared parameter's mean and sd, by EP and by full NUTS."""
    names = [f"{kind}_{name}" for kind in ("mean", "log_sd") for name in found.design.parameters]
    parts = []
    for sites, experiment in found.split.items():
        columns = {
            "model": found.model,
            "sites": sites,
            "parameter": names,
            "mean": experiment.mean,
            "sd": experiment.sd,
            "full_mean": found.full.mean,
            "full_sd": found.full.sd,
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).assign(inputs=found.inputs, size=found.design.size)


def _divergence(full: Experiment, experiment: Experiment, run: Timing) -> float:
    """The Kullback-Leibler divergence from full NUTS, or NaN for serial updates, which are only timed."""
    gaussian = experiment.laplace if run.method == "laplace" else experiment.posterior
    if run.updates == "serial" or gaussian is None:
        return np.nan
    return divergence(full.posterior, gaussian)


def timing_of(found: Experiments) -> pd.DataFrame:
    """Each run's times, and the divergence of its Gaussian from one with the moments of full NUTS."""
    divergences = [_divergence(found.full, one, run) for one in found.by_sites.values() for run in one.runs]
    table = pd.DataFrame(found.runs).assign(kl=divergences, inputs=found.inputs)
    table.insert(0, "model", found.model)
    return table


def score(
    model: str,
    design: Design,
    fits: list[Path],
    accuracy: Path,
    timing: Path,
    values: Path,
    galex: Supply | None = None,
) -> None:
    """Workflow step: write one model's rows of the two tables, and its ledger `values`, from its `fits`."""
    found = load_experiments(model, design, fits, galex)
    save_frame(accuracy, accuracy_of(found))
    save_frame(timing, timing_of(found))
    save_values(values, findings(found))


def write_tables(
    accuracy: list[Path], timing: list[Path], accuracy_table: TableFiles, timing_table: TableFiles
) -> None:
    """Join the models' rows."""
    accuracy_table.write(load_frame(*accuracy))
    timing_table.write(load_frame(*timing))
