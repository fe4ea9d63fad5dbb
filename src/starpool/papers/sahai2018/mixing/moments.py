"""The mean age, and its sd, of the people who have each name and each occupation."""

from pathlib import Path

import pandas as pd

from starpool.io.errors import choose
from starpool.io.sources.providers import Supply
from starpool.io.stored.values import Value, save_values
from starpool.io.tables.names import find_column
from starpool.io.tables.reader import open_table
from starpool.mixing.files import read_groups
from starpool.mixing.survey import SEXES
from starpool.papers.sahai2018.mixing.demography import NAMES, SURVEY_YEAR, births
from starpool.papers.sahai2018.mixing.design import Design
from starpool.sampling.intervals import mean_and_sd
from starpool.workflow.products import TableFiles

# The thesis does not mention this filter, which is in its author's code.
_COMMONEST = 500
_FILTER = f"As in the author's code, we use only each year's {_COMMONEST} commonest names of each sex."


def name_moments(source: Supply, values: Path, table: TableFiles) -> None:
    """As in Section 4.5.1: the shares of births in 1915-2014, of both sexes added, with no weight for survival."""
    born = births(source.cache, ("year", ">=", 1915), ("year", "<=", 2014))
    ranks = born.groupby(["year", "sex"]).prop.rank("first", ascending=False)
    by_name = born[ranks <= _COMMONEST].groupby("name")
    rows = []
    found = {}
    for name in NAMES:
        own = by_name.get_group(name)
        mean_age, sd_age = mean_and_sd(SURVEY_YEAR - own.year.to_numpy(), own.prop.to_numpy())
        rows.append({"name": name, "mean_age": mean_age, "sd_age": sd_age})
        found[f"{name.lower()}_mean_age"] = Value(mean_age, detail=_FILTER)
        found[f"{name.lower()}_sd_age"] = Value(sd_age, detail=_FILTER)
    table.write(pd.DataFrame(rows))
    save_values(values, found)


def occupation_moments(source: Supply, design: Design, values: Path) -> None:
    """The printed moments are inputs of the simulated survey, so only the thesis's own table can reproduce them."""
    groups = read_groups(open_table(Path(source.drop_in or "") / "occupations.csv"))
    found = {}
    for name in design.occupations:
        as_spelled = choose(find_column(groups.names, [name]) or name, groups.names, "occupation")
        moments = groups.about([as_spelled]).moments
        for code, sex in enumerate(SEXES):
            found[f"{name}_{sex}_mean"] = Value(moments.mean_ages[0, code])
            found[f"{name}_{sex}_sd"] = Value(moments.age_sds[0, code])
    save_values(values, found)
