import math

import numpy as np
import pandas as pd
import pytest

from starpool.io.stored.values import load_values
from starpool.papers.si2017.halo.joint import mean_error_values
from starpool.papers.si2017.halo.record import PooledHalo
from starpool.papers.si2017.halo.tables import pooled_table
from starpool.workflow.products import TableFiles


def test_an_estimate_with_no_interval_is_stored_and_tabulated(tmp_path):
    parameters = [name + unit for name in ("mean", "sd", "predictive") for unit in ("", "_gyr")]
    rows = [("FB", parameter, 2.0, 1.5, 3.0) for parameter in parameters]
    rows += [("EB-log", parameter, 4.0, math.nan, math.nan) for parameter in parameters]
    PooledHalo(
        route="summaries",
        inputs="summaries",
        detail="",
        ages=pd.DataFrame(),
        population=pd.DataFrame(rows, columns=["method", "parameter", "estimate", "lo", "hi"]),
        densities={"A": {"FB": np.array([1 / 11])}},
        moments_gyr=np.ones((1, 2)),
    ).save(tmp_path / "halo.json")
    table = TableFiles(tmp_path / "table.csv", tmp_path / "table.tex")
    pooled_table("table6", [tmp_path / "halo.json"], table)
    assert r"Gyr & $2.00^{+1.00}_{-0.50}$ & $4.00$ \\" in table.tex.read_text()


def test_a_mean_error_is_over_the_stars_that_have_the_band(tmp_path):
    photometry = {
        "A": {"original": True, "bands": {"sdss_g": [20, 0.1], "sdss_r": [20, 0.5]}},
        "B": {"original": False, "bands": {"sdss_g": [20, 0.3]}},
    }
    mean_error_values(photometry, {"sdss_g": 0.18, "sdss_r": 0.03, "2mass_J": 0.06}, tmp_path / "errors.json")
    values = load_values(tmp_path / "errors.json")
    assert values["mean_error_sdss_g"].value == pytest.approx(0.2)
    assert values["mean_error_sdss_g"].inputs == "substitute"
    assert values["mean_error_sdss_r"].value == 0.5
    assert values["mean_error_2mass_j"].value is None
    assert values["errors_like_simulation"].detail.startswith("67%")
