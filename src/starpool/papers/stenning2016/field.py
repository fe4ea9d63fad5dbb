"""Section 4.2: how well the uniform model of the field separates field stars from members."""

from pathlib import Path

import numpy as np
import pandas as pd

from starpool.clusters.model import Stars
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.residuals import star_table
from starpool.clusters.simulate import FIELD, ErrorCurves, cluster_stars, field_stars, observe
from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.papers.stenning2016.baselines import PRIOR_ALONE
from starpool.papers.stenning2016.design import FieldDesign, as_theta
from starpool.sampling.convergence import MIN_ESS
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid, load_grid
from starpool.workflow.products import TableFiles

SHOWN = 5  # replicates in Table 2; the claims rest on all
_TRIAL_BIRTHS = 100_000
_MOST_PERCENT = 2  # of field stars that the paper finds misclassified


def _simulate(grid: IsochroneGrid, design: FieldDesign, replicate: int) -> tuple[Stars, np.ndarray]:
    """The stars, and which of them are members."""
    rng = generator(design.seed, "field", replicate)
    theta = as_theta({**design.truth, "fraction1": 1.0})
    parts = [cluster_stars(grid, theta, _TRIAL_BIRTHS, rng), field_stars(grid, theta, _TRIAL_BIRTHS // 10, rng)]
    stars, labels = observe(parts, ErrorCurves(design.errors_at_23), design.membership, rng)
    bright = stars.band(design.cut.band) <= design.cut.magnitude
    is_member = labels != FIELD
    members = rng.permutation(np.flatnonzero(bright & is_member))[: design.members]
    field = rng.permutation(np.flatnonzero(bright & ~is_member))[: design.field_stars]
    rows = np.concatenate([members, field])
    return stars.take(rows), is_member[rows]


def _confusion(grid: IsochroneGrid, design: FieldDesign, replicate: int) -> dict[str, int]:
    """A row of Table 2: the confusion matrix of one replicate."""
    stars, is_member = _simulate(grid, design, replicate)
    posterior = PaperPosterior(Model(grid, populations=1), stars, design.priors)
    fit = design.fit(posterior, MIN_ESS + 50, "field fit", replicate)
    called_member = star_table(posterior, fit).p_member.to_numpy() > 0.5
    return {
        "replicate": replicate,
        "field_as_field": (~is_member & ~called_member).sum(),
        "field_as_member": (~is_member & called_member).sum(),
        "member_as_field": (is_member & ~called_member).sum(),
        "member_as_member": (is_member & called_member).sum(),
        "converged": fit.convergence.converged,
    }


def _percent(wrong: pd.Series, right: pd.Series) -> Value:
    """A rate of misclassification, with its scatter between studies of the paper's size."""
    rates = 100 * wrong / (wrong + right)
    detail = f"It happens to {wrong.sum()} of {(wrong + right).sum():,} stars, in {len(rates)} simulated clusters."
    return Value(float(rates.mean()), "substitute", scatter=float(rates.std() / np.sqrt(SHOWN)), detail=detail)


def _claims(table: pd.DataFrame) -> dict[str, Value]:
    """The field stars are a stand-in for the Besançon model's."""
    intruders = _percent(table.field_as_member, table.field_as_field)
    lost = _percent(table.member_as_field, table.member_as_member)
    of_limit = float(intruders.value or 0) / _MOST_PERCENT
    return {
        "field_as_member_percent": intruders,
        "member_as_field_percent": lost,
        "field_rarely_misjudged": Value(of_limit < 1, "substitute", detail=intruders.detail, of_limit=of_limit),
        "members_never_misjudged": Value(lost.value == 0, "substitute", detail=lost.detail),
    }


def confusion_values(table: pd.DataFrame, membership: float) -> dict[str, Value]:
    """The claims on Table 2. Their baseline classifies every star by the prior `membership` alone."""
    field_stars = table.field_as_member + table.field_as_field
    members = table.member_as_member + table.member_as_field
    called_member = int(membership > 0.5)
    prior = table.assign(
        field_as_member=called_member * field_stars,
        field_as_field=(1 - called_member) * field_stars,
        member_as_member=called_member * members,
        member_as_field=(1 - called_member) * members,
    )
    failed = int((~table.converged).sum())
    failure = f"{failed} of {len(table)} fits fail" if failed else ""
    values = with_baseline(_claims(table), PRIOR_ALONE, _claims(prior))
    return labelled(values, unconverged=failure)


def write_confusion(grid_file: Path, design: FieldDesign, table: TableFiles, values: Path) -> None:
    grid = load_grid(grid_file)
    counts = pd.DataFrame([_confusion(grid, design, replicate) for replicate in range(1, design.repeats + 1)])
    table.write(counts.head(SHOWN).assign(inputs="substitute"))
    save_values(values, confusion_values(counts, design.membership))
