"""The shipped constants against the public data, and the calibrated model against real stars."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from support import CACHE, ROOT, need
from white_dwarf_samples import default_fitter

import starpool
from starpool.io.stored.values import load_values
from starpool.papers.calibration.masses import held_out_masses, mass_offsets
from starpool.papers.calibration.pairs import Trials
from starpool.papers.calibration.steps import calibrate
from starpool.whitedwarfs.calibrated.sets import PHOTOMETRIC_SCALE_ERROR
from starpool.whitedwarfs.calibration_sample import calibration_sample
from starpool.whitedwarfs.nearby import BANDS, GAIA_BANDS, as_stars
from starpool.whitedwarfs.pair_scores import on_one_grid, score_pairs
from starpool.workflow.products import TableFiles

PAIRS = 60


@pytest.fixture(scope="module")
def sample():
    need("gaia100pc", "mwdd40pc")
    return calibration_sample(CACHE)


def table_files(folder, name):
    return TableFiles(folder / f"{name}.csv", folder / f"{name}.tex")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The outputs of the workflow's step `calibrate`."""
    need("gaia100pc", "mwdd40pc")
    folder = tmp_path_factory.mktemp("calibration")
    trials = Trials(**yaml.safe_load((ROOT / "config/config.yaml").read_text())["calibration"])
    tables = {name: table_files(folder, name) for name in ("constants", "scores")}
    calibrate(CACHE, trials, folder / "record.json", folder / "pairs.json", **tables)
    return folder


def test_no_star_is_paired_with_itself(sample):
    """The two samples overlap, and a star that appeared twice would agree with itself perfectly."""
    pairs = sample[sample.pair >= 0].groupby("pair")
    assert len(pairs) == PAIRS and (pairs.gaia_G.std() > 1e-3).all()


def test_the_shipped_constants_are_the_studys(folder):
    table = pd.read_csv(folder / "constants.csv")
    assert table.shipped.to_numpy() == pytest.approx(table.derived.to_numpy(), rel=0.02)


def test_real_pairs_agree_as_often_as_stated(folder):
    table = pd.read_csv(folder / "scores.csv").set_index(["kind", "model", "bands"])
    for bands in ("all", "Gaia"):
        scores = table.loc["all pairs", "after", bands]
        assert 0.6 <= scores.within_68 <= 0.85 and scores.within_95 >= 0.9
        assert scores.half_width_dex <= 0.11 and scores.with_age >= 0.95
        assert scores.flagged < 0.2
        assert scores.log_score > 0.15 and table.log_score["shuffled", "after", bands] < -0.2
    with_all_bands = table.loc["all pairs", "after", "all"]
    assert with_all_bands.half_width_dex <= 0.1 and with_all_bands.log_score >= 0.2
    assert table.within_95["all pairs", "before", "all"] < 0.6


@pytest.mark.parametrize(("claim", "nominal"), [("within_68", 0.683), ("within_95", 0.95)])
def test_the_ledgers_coverage_is_nominal_within_its_binomial_error(folder, claim, nominal):
    coverage = load_values(folder / "pairs.json")[claim].value
    assert stats.binomtest(round(coverage * PAIRS), PAIRS, nominal).pvalue > 0.001


def test_masses_are_level_in_a_sample_that_set_no_constant(sample):
    others = sample[sample["sample"].eq("40 pc") & sample.role.eq("held out")]
    offsets = mass_offsets(held_out_masses(others, default_fitter())).set_index(["model", "group"]).offset.sort_index()
    assert (
        offsets["after", "all, below 5,000 K"].abs().max() < 0.04 < offsets["before", "all, below 5,000 K"].abs().min()
    )
    assert offsets["after", "helium, 7,000 to 9,000 K"].abs().max() < 0.05


def test_pairs_that_played_no_part_in_the_calibration():
    """Temperatures and gravities of Hollands et al. (2024). The file has no address, so only a mirror has it."""
    if not os.environ.get("STARPOOL_MIRROR"):
        pytest.skip("needs STARPOOL_MIRROR")
    table = pd.read_csv(Path(os.environ["STARPOOL_MIRROR"]) / "wide_pairs/hollands2024.csv").assign(atmosphere="H")
    summaries = {}
    for calibration in ("empirical", "none"):
        stored = starpool.fit_ages(table, calibration=calibration, jobs=1)._posteriors
        posteriors = on_one_grid([stored.histogram(row) for row in range(len(table))])
        summaries[calibration] = score_pairs(posteriors[::2], posteriors[1::2]).summary()
    print(summaries)
    assert summaries["empirical"]["within_95"] >= 0.9 and summaries["empirical"]["log_score"] > 0.15
    assert summaries["none"]["within_95"] < 0.6


def test_one_survey_alone_gives_masses_within_the_error_of_their_scale(sample):
    """The control has parallaxes that are 3% too small."""
    stars = sample[sample[list(BANDS)].notna().all(axis=1) & (sample.gaia_G > 14.5)][::15]

    def masses(stars, bands):
        table = as_stars(stars, bands)
        fits = [default_fitter().appearance(table.star(row)) for row in range(len(table))]
        return np.array([seen.weight @ seen.wd_mass if seen else np.nan for seen in fits])

    from_all = masses(stars, BANDS)
    for bands in (GAIA_BANDS, BANDS[3:8], BANDS[8:]):
        assert abs(np.nanmedian(masses(stars, bands) - from_all)) < PHOTOMETRIC_SCALE_ERROR
    control = masses(stars.assign(parallax=0.97 * stars.parallax), GAIA_BANDS)
    assert abs(np.nanmedian(control - from_all)) > 2 * PHOTOMETRIC_SCALE_ERROR
