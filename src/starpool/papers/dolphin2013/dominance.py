"""The claims of Section 4 on which source of error dominates, from the stored budgets.

A source dominates if its bars are the wider, in the median. It matters if they are a third of the other's.
"""

import math
from pathlib import Path

import pandas as pd

from starpool.io.stored.store import load_frame
from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.papers.dolphin2013.design import Design
from starpool.papers.dolphin2013.findings import INPUTS, finding, states, width
from starpool.workflow.products import TableFiles

# The age that divides young from old in the paper is not known.
_OLD_LOG_AGE = 9.0
# Open ranges of the systematic bars' width over the random bars'.
_RANDOM_DOMINATES = (-math.inf, 1)
_SYSTEMATIC_DOMINATES = (1, math.inf)
_BOTH_MATTER = (1 / 3, 3)


def compare_budgets(budgets: list[Path], design: Design, values: Path, table: TableFiles) -> None:
    """Join the four cases' budgets, and compare the widths of their bars."""
    bars = load_frame(*budgets)
    table.write(bars.assign(inputs=INPUTS))
    bars["ratio"] = width(bars, "systematic") / width(bars, "random")
    within = with_baseline(_within_cases(bars), "no systematics", _within_cases(bars.assign(ratio=0)))
    save_values(values, labelled(within | _across_cases(bars), size=design.size))


def _within_cases(bars: pd.DataFrame) -> dict[str, Value]:
    young = bars[bars.log_age_lo < _OLD_LOG_AGE]
    old = bars[bars.log_age_lo >= _OLD_LOG_AGE]

    def judge(case: str, ages: pd.DataFrame, claimed: tuple[float, float]) -> Value:
        low, high = claimed
        ratio = ages[ages.case == case].ratio.median()
        fit = bars[bars.case == case]
        detail = (
            f"The systematic error bars are {ratio:.2f} times the random ones, in the median. "
            f"The galaxy has {fit.stars.iloc[0]:,} stars."
        )
        nearest_end = min(filter(math.isfinite, claimed), key=lambda end: abs(ratio / end - 1))
        return finding(low < ratio < high, detail, *states(fit, "case"), of_limit=ratio / nearest_end)

    return {
        "deep_few_random": judge("deep_few", bars, _RANDOM_DOMINATES),
        "deep_many_young_random": judge("deep_many", young, _RANDOM_DOMINATES),
        "deep_many_old_systematic": judge("deep_many", old, _SYSTEMATIC_DOMINATES),
        "shallow_few_both": judge("shallow_few", bars, _BOTH_MATTER),
        "shallow_many_young_systematic": judge("shallow_many", young, _SYSTEMATIC_DOMINATES),
        "shallow_many_old_systematic": judge("shallow_many", old, _SYSTEMATIC_DOMINATES),
    }


def _across_cases(bars: pd.DataFrame) -> dict[str, Value]:
    fits = states(bars, "case")

    def favours_random(chosen: pd.Series) -> Value:
        within = bars.ratio[chosen].median()
        elsewhere = bars.ratio[~chosen].median()
        detail = f"The median ratio of systematic to random error is {within:.2f} there, and {elsewhere:.2f} elsewhere."
        return finding(within < elsewhere, detail, *fits, of_limit=within / elsewhere)

    distance_shares = width(bars, "distance") / width(bars, "total")
    largest_share = distance_shares.groupby(bars.case).median().max()
    detail = f"They are at most {largest_share:.0%} of the total width, in a case's median."
    return {
        "random_with_youth": favours_random(bars.log_age_lo < _OLD_LOG_AGE),
        "random_with_depth": favours_random(bars.case.str.startswith("deep")),
        "random_with_few_stars": favours_random(bars.case.str.endswith("few")),
        "distance_never_matters": finding(largest_share < 1 / 3, detail, *fits, of_limit=3 * largest_share),
    }
