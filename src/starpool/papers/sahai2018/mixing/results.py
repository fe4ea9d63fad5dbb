"""The fits of Section 4.5 and Figure 4.1, and the sizes of their models."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_record
from starpool.io.stored.values import Value, save_values, unconverged, with_baseline
from starpool.mixing.fit import Mixing, fit_model
from starpool.mixing.kernels import spline_basis
from starpool.mixing.models import Model
from starpool.mixing.survey import OLDEST, Answers, Groups
from starpool.mixing.tables import class_table, mixing_tables
from starpool.papers.sahai2018.mixing.design import Design
from starpool.papers.sahai2018.mixing.findings import SHUFFLED, matrix_findings, spline_findings
from starpool.papers.sahai2018.mixing.inputs import load_survey
from starpool.sampling.nuts import Length
from starpool.sampling.seeds import generator
from starpool.workflow.products import TableFiles

_MOST_CURVES = 50


def _curves(mixing: Mixing, bandwidths: pd.DataFrame) -> pd.DataFrame:
    """A few posterior draws of the kernels' widths against age."""
    widths = np.concatenate(list(mixing.widths(mixing.ages)))
    thinned = widths[:: len(widths) // _MOST_CURVES + 1]
    cells = bandwidths[["ego_sex", "alter_sex", "ego_age"]]
    return pd.concat(cells.assign(draw=draw, sd_years=curve.ravel()) for draw, curve in enumerate(thinned))


def median_degrees(degrees: np.ndarray, answers: Answers) -> pd.DataFrame:
    """The posterior of each class's median degree, which the thesis reports. `degrees` is (chain, draw, respondent)."""
    return class_table(answers, lambda chosen: np.median(degrees[..., chosen], axis=-1))


def _tables(mixing: Mixing) -> dict[str, pd.DataFrame]:
    return mixing_tables(mixing) | {"median_degrees": median_degrees(mixing.degrees, mixing.answers)}


def _findings(tables: dict[str, pd.DataFrame]) -> dict[str, Value]:
    return matrix_findings(tables["matrix"]) if "matrix" in tables else spline_findings(tables)


def shuffled(answers: Answers, rng: np.random.Generator) -> Answers:
    """A negative control: permute the answers among the respondents, which removes any dependence on age and sex."""
    order = rng.permutation(len(answers.age))
    return replace(answers, low=answers.low[order], high=answers.high[order])


def survey_model(source: Supply, survey: str) -> Model:
    """The thesis's model. For the General Social Survey, whose posterior is then bimodal, use bounded kernels."""
    if survey == "matrix":
        return Model("matrix", "thesis")
    return Model("spline", "bounded" if source.inputs == "substitute" else "thesis", keeps_thesis_eta=True)


def fit_survey(source: Supply, survey: str, design: Design, fit: Path, values: Path, table: TableFiles) -> None:
    """`survey` is names, occupations, combined, or matrix for Figure 4.1."""
    answers, groups = load_survey(source, survey, design)
    model = survey_model(source, survey)
    length = Length(*design.length)
    rng = generator(design.seed, survey)
    mixing = fit_model(model, answers, groups, length, rng)
    warnings = mixing.warnings()
    tables = _tables(mixing) | {"warnings": pd.DataFrame({"text": warnings})}
    findings = _findings(tables)
    if mixing.has_kernel:
        tables["curves"] = _curves(mixing, tables["bandwidths"])

    del tables["degrees"]  # No respondent's row is published.
    save_record(fit, "frames", {name: frame.to_dict("list") for name, frame in tables.items()})
    table.write(tables["posterior"].assign(inputs=source.inputs))

    counts = (
        f"It is from {source.name}, with {len(answers.age):,} respondents and {answers.missing.sum()} missing answers."
    )
    form = ["The kernels have the bounded form, not the thesis's."] if model.is_bounded else []
    detail = " ".join([counts, *form, *warnings])
    # Another survey asks other people about other names, so it cannot confirm or refute the thesis's numbers.
    comparable = source.inputs == "original"
    labels = Value(None, source.inputs, design.size, None, detail, comparable, unconverged(mixing.convergence))
    found = {key: labels._replace(value=one.value, scatter=one.scatter) for key, one in findings.items()}
    if comparable:  # Only a comparable value gets a verdict, and so needs a baseline.
        baseline = fit_model(model, shuffled(answers, rng), groups, length, rng, until_converged=False)
        wrong = _findings(_tables(baseline))
        wrong.pop("respondents", None)
        found = with_baseline(found, SHUFFLED, wrong)
    save_values(values, {f"{survey}_{key}": value for key, value in found.items()})


def parameter_counts() -> dict[str, float]:
    """Count each model's free mixing parameters from its NumPyro sample sites."""
    groups = Groups(("any",), np.ones((1, 2, OLDEST + 1)), np.ones((2, OLDEST + 1)))
    matrix = Model("matrix").mixing_guesses()["weights"].centre
    kernel = Model("kernel").mixing_guesses().values()
    spline = {site: guess.centre.size for site, guess in Model("spline").mixing_guesses().items()}
    coefficients = spline["levels"] + spline["wiggles"]
    return {
        "matrix_parameters": matrix.size - len(matrix),  # Each row sums to 1.
        "kernel_parameters": sum(guess.centre.size for guess in kernel),
        "spline_parameters": coefficients + spline["female_logit"],
        "spline_coefficients": coefficients,
        "spline_coefficients_each": coefficients // spline["levels"],
        "scale_up_example": 3 / 3.6e6 * 300e6,
        "spline_functions": spline_basis(np.zeros(1), groups).shape[1],
    }
