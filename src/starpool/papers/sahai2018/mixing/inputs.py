"""The surveys: the thesis's own, the General Social Survey, and a simulated one."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from starpool.io.sources.files import fetch_groups
from starpool.io.sources.providers import Supply
from starpool.io.tables.names import find_column
from starpool.io.tables.reader import from_columns, open_table
from starpool.mixing.files import group_columns, read_answers, read_groups
from starpool.mixing.simulate import kernel_network, respondents, simulate_answers
from starpool.mixing.survey import Answers, Groups
from starpool.papers.sahai2018.mixing.demography import NAMES, SURVEY_YEAR, name_groups, occupation_groups
from starpool.papers.sahai2018.mixing.design import Design
from starpool.sampling.seeds import generator

GSS_YEAR = 2006
MCCARTY_YEAR = 1999
# The General Social Survey's column for each name.
_GSS = {
    "Kevin": "acqkevin",
    "Karen": "acqkaren",
    "Keith": "acqkeith",
    "Shawn": "acqshawn",
    "Brenda": "acqbrnda",
    "Rachel": "acqrachl",
    "Mark": "acqmark",
    "Linda": "acqlinda",
}


def _r_columns(path: Path, wanted: Sequence[str]) -> pd.DataFrame:
    """Read only these columns of the data frame in an R file. Converting all 1,572 would take a minute."""
    import rdata

    frame = rdata.parser.parse_file(path).object.value[0]
    attribute: Any = frame.attributes
    while (attribute.tag.referenced_object or attribute.tag).value.value != b"names":
        attribute = attribute.value[1]
    names = list(rdata.conversion.convert(attribute.value[0]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R's classes for labels
        return pd.DataFrame({name: rdata.conversion.convert(frame.value[names.index(name)]) for name in wanted})


def general_social_survey(cache: Path) -> tuple[Answers, Groups]:
    """The first wave's respondents who have an age and answered about a name."""
    table = _r_columns(fetch_groups("gss2006", cache=cache)[0], ["wave", "age", "sex", *_GSS.values()])
    first_wave = table.pop("wave").astype(float) == 1
    table = table[first_wave].rename(columns={column: name for name, column in _GSS.items()})
    table = table.dropna(subset=["age", "sex"])
    table = table.dropna(subset=list(_GSS), how="all").astype(object)
    table["age"] = table.age.astype(str).str.extract(r"(\d+)")[0]  # "89 or Older" counts as 89.
    groups = name_groups(list(_GSS), GSS_YEAR, cache)
    return read_answers(from_columns("The General Social Survey", table), groups)


def _own_survey(path: Path, year: int, cache: Path, occupations: Groups | None = None) -> tuple[Answers, Groups]:
    """Read a supplied survey. Any group that is not an occupation is taken to be a first name."""
    table = open_table(path)
    listed = occupations.names if occupations else ()
    first_names = [column for column in group_columns(table) if not find_column(listed, [column])]
    names = name_groups(first_names, year, cache)
    return read_answers(table, names + occupations if occupations else names)


def _simulated_answers(groups: Groups, design: Design) -> Answers:
    rng = generator(design.seed, "survey")
    age, sex = respondents(design.respondents, groups.population, rng)
    shares = kernel_network(age, sex, groups, design.truth)
    return simulate_answers(age, sex, shares, groups, design.truth, rng)


def load_survey(source: Supply, part: str, design: Design) -> tuple[Answers, Groups]:
    """`part` is names, occupations, combined, or matrix for Figure 4.1."""
    if source.inputs == "substitute":
        return general_social_survey(source.cache)
    if source.drop_in and part == "matrix":
        return _own_survey(source.drop_in, MCCARTY_YEAR, source.cache)
    if source.drop_in:
        occupations = read_groups(open_table(source.drop_in / "occupations.csv"))
        answers, groups = _own_survey(source.drop_in / "answers.csv", SURVEY_YEAR, source.cache, occupations)
    else:
        names = name_groups(NAMES, SURVEY_YEAR, source.cache)
        occupations = occupation_groups(design.occupations, names.population)
        groups = names + occupations
        answers = _simulated_answers(groups, design)
    is_occupation = np.isin(groups.names, occupations.names)
    kept = {"names": ~is_occupation, "occupations": is_occupation, "combined": np.ones_like(is_occupation)}[part]
    return answers.about(kept), groups.about(np.array(groups.names)[kept].tolist())
