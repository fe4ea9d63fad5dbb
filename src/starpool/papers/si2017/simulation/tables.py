"""Tables 1 to 3, and the coverage of the intervals. The LaTeX has the paper's layout."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.latex import escape, span, tabular
from starpool.io.stored.values import Value, save_values
from starpool.papers.si2017.simulation.design import Design
from starpool.papers.si2017.simulation.record import Setting, load_settings
from starpool.papers.si2017.simulation.scores import CELL, mean_scores, scores_of
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD
from starpool.workflow.products import TableFiles


def _pair(numbers: tuple[float, float]) -> str:
    return "({:g}, {:g})".format(*numbers)


def _table1(design: Design, table: TableFiles) -> None:
    imf = (IMF_LOG_MEAN, IMF_LOG_SD)
    rows = [
        ("log_age", design.mean_log_age, np.nan, *design.log_age_range),
        ("distance_modulus", *design.distance_modulus, *design.distance_modulus_range),
        ("feh", *design.feh, np.nan, np.nan),
        ("log_zams_mass", *imf, *np.log10(design.mass_range)),
    ]
    frame = pd.DataFrame(rows, columns=["parameter", "mean", "sd", "lo", "hi"])
    age = rf"$N(\gamma = {design.mean_log_age:g}, \tau)$, truncated to ${_pair(design.log_age_range)}$"
    modulus = f"$N{_pair(design.distance_modulus)}$, truncated to ${_pair(design.distance_modulus_range)}$"
    mass = rf"$\log_{{10}} M \sim N{_pair(imf)}$, truncated to $M$ in ${_pair(design.mass_range)}$"
    cells = [
        [r"$\log_{10}(\mathrm{age})$", age],
        ["Distance modulus", modulus],
        ["Metallicity", f"$N{_pair(design.feh)}$"],
        ["Mass", mass],
    ]
    note = "The second argument of N is the standard deviation."
    table.write(frame, tabular("ll", [["Parameter", "Distribution"]], cells, note=note))


def describe_design(design: Design, table: TableFiles, values: Path) -> None:
    """Table 1, and what the text derives from it. `design` is setting I's."""
    _table1(design, table)
    nearest, farthest = design.distance_modulus_range
    derived = {
        "sim_mean_age_gyr": Value(10 ** (design.mean_log_age - 9)),
        "sim_nearest_pc": Value(10 ** (1 + nearest / 5)),
        "sim_farthest_pc": Value(10 ** (1 + farthest / 5)),
        "sim_setting_i_sd": Value(design.sd),
    }
    save_values(values, derived)


def _summary(settings: Sequence[Setting], *names: str) -> pd.DataFrame:
    """These scores by setting and method: their mean and sd over the studies, and their mean with EB on the grid."""
    columns = list(names)
    cells = scores_of(settings)[columns].dropna().groupby(CELL, sort=False)
    on_grid = mean_scores(setting.on_grid() for setting in settings)[columns]
    frame = cells.mean().join(cells.std().add_suffix("_sd"))
    frame = frame.assign(inputs=settings[0].inputs, size=settings[0].size)
    return frame.join(on_grid.add_prefix("grid_")).reset_index()


def _by_setting(settings: Sequence[Setting], frame: pd.DataFrame, headings: Mapping[str, str], form: str) -> str:
    """LaTeX with a row for each setting, and these columns under each method. The grid's rows follow MCEM's."""
    methods = list(dict.fromkeys(frame.method))
    head = [
        ["Simulation setting", *(span(len(headings), method) for method in methods)],
        ["", *(heading for _ in methods for heading in headings.values())],
    ]
    blocks = []
    columns = len(headings) * len(methods)
    for prefix, title in (("", "EB by the paper's MCEM"), ("grid_", "EB by the highest maximum, on a grid")):
        rows = [[span(1 + columns, rf"\textit{{{title}}}", "l")]]
        for setting in settings:
            scale = "" if setting.error_scale == 1 else f"{setting.error_scale:g}^2"
            label = rf"{escape(setting.name)}: $\tau = {setting.sd:g}$, $\Sigma = {scale}\Sigma_0$"
            cells = frame.loc[frame.setting == setting.name, [prefix + column for column in headings]]
            rows.append([label, *(format(cell, form) for cell in cells.to_numpy().ravel())])
        blocks.append(rows)
    studies, replicates, stars = settings[0].log_age.shape
    note = (
        f"Simulated stars: the mean of {studies} studies of {replicates} "
        f"replicates of {stars} stars. Inputs: {settings[0].inputs}."
    )
    return tabular("l" + "c" * columns, head, *blocks, note=note)


def _table2(settings: Sequence[Setting], table: TableFiles) -> None:
    frame = _summary(settings, "mae", "rmse")
    off_tables = {setting.name: setting.off_tables.mean() for setting in settings}
    frame["off_tables"] = frame.setting.map(off_tables)
    no_spread = _summary(settings, "no_spread")[[*CELL, "no_spread", "grid_no_spread"]]
    frame = frame.merge(no_spread, how="left")
    table.write(frame, _by_setting(settings, frame, {"mae": "MAE", "rmse": "RMSE"}, "#.2g"))


def _table3(settings: Sequence[Setting], table: TableFiles) -> None:
    frame = _summary(settings, "improved")
    frame.columns = frame.columns.str.replace("improved", "percent_improved")
    table.write(frame, _by_setting(settings, frame, {"percent_improved": "(per cent)"}, ".1f"))


def _coverage(settings: Sequence[Setting], table: TableFiles) -> None:
    """Coverage in per cent: of the intervals on the stars' ages, and for FB on the population's parameters too."""
    frame = _summary(settings, "coverage_68", "coverage_95")
    for setting in settings:
        truth = np.array([setting.mean, setting.sd])
        lower = setting.population_intervals[:, :, ::2]
        upper = setting.population_intervals[:, :, 1::2]
        coverage = 100 * ((lower <= truth) & (truth <= upper)).mean(axis=(0, 1))
        fb_row = (frame.setting == setting.name) & (frame.method == "FB")
        for level, (of_mean, of_sd) in zip((68, 95), coverage, strict=True):
            frame.loc[fb_row, f"population_mean_{level}"] = of_mean
            frame.loc[fb_row, f"population_sd_{level}"] = of_sd
    table.write(frame, _by_setting(settings, frame, {"coverage_68": r"68.3\%", "coverage_95": r"95\%"}, ".1f"))


def score_table(name: str, pooled: list[Path], table: TableFiles) -> None:
    """The table of this name. `pooled` has the batches of every setting."""
    write = {"table2": _table2, "table3": _table3, "coverage": _coverage}[name]
    write(load_settings(pooled), table)
