"""The claims of Section 4: the cells of Tables 2 and 3, and what the text says of them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.papers.si2017.findings import NO_POOLING, each, statement, under
from starpool.papers.si2017.simulation.causes import cause_numbers, cell_key, scaled_bias
from starpool.papers.si2017.simulation.record import HIERARCHICAL, METHODS, Setting, load_settings
from starpool.papers.si2017.simulation.scores import CELL, mean_scores, scores_of

_CELLS = ("mae", "rmse", "improved")


def _of_population(settings: Sequence[Setting]) -> dict[str, Value]:
    bias = np.array([scaled_bias(setting) for setting in settings])
    worst, method, parameter = np.unravel_index(bias.argmax(), bias.shape)
    estimate = ("gamma", "tau")[parameter]
    where = f"of {METHODS[method]}'s {estimate} in setting {settings[int(worst)].name}"
    # How many replicates of a study find no spread.
    replicates = settings[0].log_age.shape[1]
    zeros = replicates * mean_scores(settings).no_spread.unstack()
    grid_zeros = replicates * mean_scores(setting.on_grid() for setting in settings).no_spread.unstack()
    eb_zeros = zeros["EB"]
    return {
        "sim_near_truth": under(
            bias.max(),
            1,
            f"The largest bias, {where}, is {bias.max():.2f} of the estimates' own scatter; the limit is 1.",
        ),
        "sim_eb_zero": statement(
            eb_zeros.min() > 0,
            f"It does so in {eb_zeros.min():.1f} to {eb_zeros.max():.1f} replicates of a study, by setting. "
            f"The mean is {eb_zeros.mean():.1f} by Monte Carlo EM, and {grid_zeros['EB'].mean():.1f} on the grid.",
        ),
        "sim_transforms_never_zero": statement(zeros[["EB-log", "EB-inv"]].max(axis=None) == 0),
    }


def _of_stars(settings: Sequence[Setting]) -> dict[str, Value]:
    gains = np.array([setting.gains(method) for setting in settings for method in HIERARCHICAL])
    small_losses = np.mean(gains > -0.1)
    large_gains = np.mean(gains > 0.5)
    return {
        "sim_losses_small": under(
            1 - small_losses, 0.05, f"It is true of {small_losses:.1%} of the stars; the limit is 95%."
        ),
        "sim_large_gains": statement(gains.max() > 0.5, f"It is true of {large_gains:.1%} of the stars."),
    }


def _of_methods(settings: Sequence[Setting]) -> dict[str, Value]:
    scores = mean_scores(settings)
    hierarchical = scores.drop("case-by-case", level="method").groupby("setting")
    most = hierarchical.max()
    least = hierarchical.min()
    errors = ["mae", "rmse"]
    spread = (most / least)[errors].max(axis=None)
    apart = (most - least).improved.max()
    largest_ratios = (most / scores.xs("case-by-case", level="method"))[errors].max()
    at_most = f"A hierarchical method's RMSE is at most {largest_ratios.rmse:.2f} of the case-by-case one."
    return {
        "sim_methods_similar": under(
            spread - 1, 0.5, f"The worst of the four is at most {spread:.2f} times the best; the limit is 1.5."
        ),
        "sim_improved_alike": under(
            apart, 10, f"In a setting they differ by at most {apart:.1f} points; the limit is 10."
        ),
        "sim_shrinkage_wins": statement(largest_ratios.max() < 1, at_most),
        "sim_rmse_halved": statement(largest_ratios.rmse < 0.5, at_most),
    }


def _eb_ratios(settings: Sequence[Setting]) -> pd.DataFrame:
    """EB's RMSE over the case-by-case one, with a row for each study and a column for each setting."""
    rmse = scores_of(settings).rmse
    return (rmse[:, "EB"] / rmse[:, "case-by-case"]).unstack("setting")


def _of_settings(settings: Sequence[Setting]) -> dict[str, Value]:
    rmse = mean_scores(settings).rmse.unstack()
    ratios = rmse[HIERARCHICAL].div(rmse["case-by-case"], axis=0)
    eb = ratios["EB"]
    listed = f"By setting, EB's RMSE over the case-by-case one is {each(eb, '.3f')}"
    by_study = _eb_ratios(settings)
    third_best = sum(by_study.idxmin(axis=1) == "III")
    fourth_worst = sum(by_study.idxmax(axis=1) == "IV")
    trend = ratios.mean(axis=1)
    return {
        "sim_iii_gains_most": statement(
            eb.idxmin() == "III",
            f"{listed}. It is true in {third_best} of {len(by_study)} single studies.",
            eb.drop("III").min() / eb["III"],
        ),
        "sim_iv_gains_least": statement(
            eb.idxmax() == "IV",
            f"{listed}. It is true in {fourth_worst} of {len(by_study)} single studies.",
            eb.drop("IV").max() / eb["IV"],
        ),
        "sim_iii_under_a_sixth": under(eb["III"], 1 / 6, f"{listed}."),
        "sim_advantage_trend": statement(trend["III"] < trend["IV"], f"We compare setting III with IV. {listed}."),
    }


def _numbers(settings: Sequence[Setting]) -> dict[str, Value]:
    scores = scores_of(settings)
    improved = scores.improved.groupby("study")
    by_study = {
        "rmse_ratio_iv": _eb_ratios(settings)["IV"],
        "sim_share_improved": improved.mean() / 100,
        "sim_improved_least": improved.min(),
        "sim_improved_most": improved.max(),
    }
    for score in _CELLS:
        for cell, own in scores[score].dropna().groupby(CELL):
            by_study[cell_key(score, *cell)] = own
    return {
        key: Value(own.mean(), scatter=own.std(), detail=f"Ours is the mean of {len(own)} studies.")
        for key, own in by_study.items()
    }


def _misplaced(settings: Sequence[Setting]) -> dict[str, float]:
    """Each cell's baseline: the mean over other settings and, for a hierarchical method, the other such methods."""
    scores = mean_scores(settings)
    cells = {}
    for score in _CELLS:
        table = scores[score].unstack()
        for setting, method in scores.index:
            others = table.drop(setting)
            rivals = others[HIERARCHICAL].drop(columns=method) if method in HIERARCHICAL else others[method]
            cells[cell_key(score, setting, method)] = rivals.mean(axis=None)
    return cells


def _values(settings: Sequence[Setting]) -> dict[str, Value]:
    statements = _of_population(settings) | _of_stars(settings) | _of_methods(settings) | _of_settings(settings)
    return statements | _numbers(settings)


def claimed_values(settings: Sequence[Setting]) -> dict[str, Value]:
    """Ledger values by claim id, with their baselines."""
    values = with_baseline(_values(settings), NO_POOLING, _values([setting.unpooled() for setting in settings]))
    values = with_baseline(values, "the other settings and methods", _misplaced(settings))
    unfinished = sum(int(setting.unfinished.sum()) for setting in settings)
    failure = f"{unfinished} runs of MCEM did not finish" if unfinished else ""
    return labelled(values, unconverged=failure)


def study_values(pooled: list[Path], printed: dict[str, float], seed: int, values: Path) -> None:
    """`pooled` has the batches of every setting, and `printed` the paper's values by claim."""
    settings = load_settings(pooled)
    causes = {key: Value(number) for key, number in cause_numbers(settings, printed, seed).items()}
    save_values(values, labelled(claimed_values(settings) | causes, inputs=settings[0].inputs, size=settings[0].size))
