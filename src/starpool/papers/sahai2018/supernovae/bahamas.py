"""Section 3.4.1: compare the baseline fit with BAHAMAS (Shariff et al. 2016), whose means the thesis only plots."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.providers import PUBLIC, Supply
from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.io.tables.reader import open_table
from starpool.io.tables.rows import read_rows
from starpool.papers.sahai2018.supernovae.inputs import UNIVERSES, Design, read_jla
from starpool.papers.sahai2018.supernovae.summaries import (
    ERRORS_INPUTS,
    SHUFFLED,
    Summaries,
    convergence_failures,
    load_summaries,
    shuffled,
)
from starpool.papers.sahai2018.supernovae.variants import Variant

Published = Mapping[str, pd.DataFrame]  # by universe: each parameter's mean and sd
# From their abstract. Its Omega_m and w also use Planck data, so they are not the values that the thesis plots in red.
_ABSTRACT = pd.DataFrame({"mean": [0.104], "sd": [0.005]}, index=["sigma_res"])
_POPULATIONS = ["x1_mean", "x1_sd", "c_mean", "c_sd"]
_ALIKE = {"flat": _POPULATIONS, "curved": ["beta", *_POPULATIONS]}
_UNLIKE = {"curved": ["alpha", "omega_m", "omega_lambda"]}
_MISSING = (
    f"{PUBLIC}: the baseline's table in Shariff et al. (2016). "
    "Put it at resources/originals/sahai2018/bahamas.csv; docs/sources.md gives its layout."
)


def read_bahamas(bahamas: Supply) -> Published:
    if bahamas.drop_in is None:
        return dict.fromkeys(UNIVERSES, _ABSTRACT)
    rows = read_rows(open_table(bahamas.drop_in), ["mean", "sd"], ["universe", "parameter"])
    table = pd.DataFrame(rows.text | rows.numbers)
    rows.refuse(~table.universe.isin(UNIVERSES).to_numpy(), "universe", "is neither flat nor curved")
    rows.refuse(table.duplicated(["universe", "parameter"]).to_numpy(), "parameter", "is listed twice")
    rows.refuse(~np.isfinite(rows.numbers["mean"]), "mean", "is not a number")
    rows.refuse(~(rows.numbers["sd"] > 0), "sd", "must be positive")
    return {name: table[table.universe == name].set_index("parameter")[["mean", "sd"]] for name in UNIVERSES}


def _compared(ours: pd.DataFrame, theirs: pd.DataFrame, names: list[str], low: float, high: float) -> Value:
    """Whether each of our means differs from theirs by between `low` and `high` of their sds."""
    if not set(names) <= set(theirs.index):
        return Value(None, detail=_MISSING)
    gaps = ((ours["mean"] - theirs["mean"]) / theirs.sd)[names].abs()
    each = [f"{name} = {ours['mean'][name]:.3f} against BAHAMAS's {theirs['mean'][name]:.3f}" for name in names]
    detail = f"We find {', '.join(each)}."
    return Value(bool(gaps.between(low, high).all()), detail=detail, unconverged=convergence_failures(ours))


def bahamas_claims(fits: Summaries, published: Published) -> dict[str, Value]:
    """Ledger values. Means agree within 0.5 sd, as for any posterior summary, or 2 sd if the input errors differ.

    The thesis blames its differences from BAHAMAS on its errors of the magnitudes. We lack those, so cannot judge them.
    """
    found = {}
    for universe, theirs in published.items():
        listed = fits[Variant(universe, "old")]
        removed = fits[Variant(universe, "old", scatter="removed")]
        is_off = _compared(listed, theirs, ["sigma_res"], 2, np.inf)
        found[f"bahamas_sigma_res_off_{universe}"] = is_off._replace(comparable=False)
        found[f"bahamas_errors_explain_{universe}"] = _compared(removed, theirs, ["sigma_res"], 0, 2)
        found[f"bahamas_alike_{universe}"] = _compared(listed, theirs, _ALIKE[universe], 0, 0.5)
        if universe in _UNLIKE:
            is_unlike = _compared(listed, theirs, _UNLIKE[universe], 0.5, np.inf)
            found[f"bahamas_unlike_{universe}"] = is_unlike._replace(comparable=False)
    return found


def bahamas_values(jla: Supply, bahamas: Supply, fits: list[Path], design: Design, values: Path) -> None:
    published = read_bahamas(bahamas)
    wrong = shuffled(read_jla(jla, with_matrices=False), ["old"], design.seed)
    found = with_baseline(bahamas_claims(load_summaries(fits), published), SHUFFLED, bahamas_claims(wrong, published))
    save_values(values, labelled(found, inputs=ERRORS_INPUTS))
