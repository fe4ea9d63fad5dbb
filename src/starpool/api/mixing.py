"""`fit_mixing`: network sizes, and mixing by age and sex, from "How many X do you know?"."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.api.result import Drawings, Result, RunRecord, draws_table
from starpool.io.progress import announce, progress
from starpool.io.tables.roles import ColumnChoices
from starpool.mixing.files import read_answers, read_groups, require_age_and_sex
from starpool.mixing.fit import Mixing, fit_model
from starpool.mixing.hidden import hidden_size, hidden_warnings
from starpool.mixing.means import population_mean
from starpool.mixing.models import PLAIN_MODELS, Model
from starpool.mixing.options import MixingOptions
from starpool.mixing.survey import Answers, Groups
from starpool.mixing.tables import hidden_table, mixing_tables, population_means
from starpool.sampling.intervals import effective_size
from starpool.sampling.nuts import Length
from starpool.sampling.seeds import generator

_DRAWN = ("mean_degrees", "kernels", "bandwidths", "matrix")
_TABLES = ("posterior", "degrees", *_DRAWN, "hidden", "draws")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MixingResult(Result):
    """What `fit_mixing` returns. `mean_degrees`, `kernels`, `bandwidths` and `matrix` each have a figure of that name.

    In every table, `lo` and `hi` bound the central 68.3%.

    Attributes
    ----------
    posterior : pandas.DataFrame
        The shared parameters, with R-hat and effective sample sizes.
    degrees : pandas.DataFrame
        The size of each respondent's network.
    mean_degrees : pandas.DataFrame
        The population's mean network size: everybody's in the first row, and then by age and sex. Its error includes
        the sampling of respondents.
    hidden : pandas.DataFrame or None
        The number of members of each hidden group, and the median's `share` of the population.
    kernels : pandas.DataFrame or None
        The distribution of acquaintances' ages, for respondents of three ages. Only for the kernel and spline models.
    bandwidths : pandas.DataFrame or None
        The kernels' standard deviation in years, at every age.
    matrix : pandas.DataFrame or None
        The mixing matrix of the matrix model.
    draws : pandas.DataFrame
        A row for each posterior draw of the shared parameters, `mean_degree` and each hidden group's `size_NAME`.
    notes : list of str
        What was read, and what was assumed.
    warnings : list of str
        Reasons not to trust the result. They are not raised as Python warnings, so check this list.
    """

    posterior: pd.DataFrame
    degrees: pd.DataFrame
    mean_degrees: pd.DataFrame
    draws: pd.DataFrame
    hidden: pd.DataFrame | None = None
    kernels: pd.DataFrame | None = None
    bandwidths: pd.DataFrame | None = None
    matrix: pd.DataFrame | None = None

    _COMMAND = "mixing"
    _OUTPUTS = (*(f"{name}.csv" for name in _TABLES), *(f"{name}.png" for name in _DRAWN))

    def _figures(self) -> Drawings:
        from starpool.mixing.plots import FIGURES

        tables = {name: frame for name, frame in self._tables().items() if frame is not None}
        note = "This fit has warnings" if self.warnings else ""
        return {name: partial(FIGURES[name], tables, note) for name in _DRAWN if name in tables}


def _survey_note(answers: Answers, groups: Groups) -> str:
    ranges = (answers.high > answers.low) & ~answers.missing
    return (
        f"{len(answers.age):,} respondents and {len(groups.names)} known groups. "
        f"{ranges.sum():,} answers are ranges, and {answers.missing.sum():,} are missing and left out."
    )


def _weights_note(answers: Answers) -> str:
    if answers.survey_weights is None:
        return "With no --weights, the respondents are taken as a simple random sample of the population."
    return (
        f"With their weights, the respondents have an effective sample size of {effective_size(answers.weights):,.0f}."
    )


def _hidden_notes(answers: Answers, groups: Groups) -> list[str]:
    return [
        f"{name} has no members given, so it is hidden. Its size in a population of {groups.population.sum():,.10g} is "
        f"estimated from {(~own.missing).sum():,} answers, taking it to be as visible as the known groups."
        for name, own in answers.hidden.items()
    ]


def _errors_note(model: Model) -> str:
    if model.has_offsets:
        return "The intervals allow for some groups being reported too often, but not for a bias that all share."
    return "The intervals assume that every group is reported in proportion to its size, so they may be too narrow."


def _result_tables(fit: Mixing, seed: int) -> dict[str, pd.DataFrame]:
    """The fit's tables, with its estimates for the population that the respondents were drawn from."""
    rng = generator(seed, "mixing", "respondents")
    mean = population_mean(fit, np.ones(len(fit.answers.age), bool), rng)
    tables = mixing_tables(fit) | {"mean_degrees": population_means(fit, mean, rng)}
    hidden = fit.answers.hidden
    sizes = {name: hidden_size(fit, own, generator(seed, "hidden", name)) for name, own in hidden.items()}
    if sizes:
        tables["hidden"] = hidden_table(fit, sizes)
    derived = {"mean_degree": mean} | {f"size_{name}": draws for name, draws in sizes.items()}
    return tables | {"draws": draws_table(fit.parameters() | derived)}


@takes(MixingOptions)
def fit_mixing(options: MixingOptions) -> MixingResult:
    """Estimate the size of people's networks, and who is in them by age and sex, as `starpool mixing` does.

    Returns
    -------
    MixingResult
    """
    chosen = Model(options.model, options.form)
    choices = ColumnChoices(options)
    table = choices.apply(as_table(options.answers, encoding=options.encoding, label="the table of answers"))
    groups_table = choices.apply(as_table(options.groups, encoding=options.encoding, label="the table of groups"))
    if options.model not in PLAIN_MODELS:
        require_age_and_sex(table, options.model)
        require_age_and_sex(groups_table, options.model)
    survey, asked = read_answers(table, read_groups(groups_table), options.weights)
    choices.check()
    notes = [*table.notes, *groups_table.notes, _survey_note(survey, asked), _weights_note(survey)]
    notes += [*_hidden_notes(survey, asked), _errors_note(chosen)]
    announce(notes)

    length = Length(chains=4, warm_up=min(100, 2 * options.draws), draws=options.draws)
    with progress("Iterations", length.chains * (length.warm_up + length.draws)) as advance:
        fit = fit_model(chosen, survey, asked, length, generator(options.seed, "mixing"), advance=advance)

    inputs = checksums(options.answers, options.groups)
    more = {"missing_answers": int(survey.missing.sum())}
    warnings = fit.warnings()
    for name, own in survey.hidden.items():
        warnings += hidden_warnings(name, own)
    return MixingResult(
        **_result_tables(fit, options.seed),
        notes=notes,
        warnings=warnings,
        _run=RunRecord(options.recorded(), options.seed, inputs, more, options.input_paths()),
    )
