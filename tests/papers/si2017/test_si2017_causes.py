"""The study's own experiments: synthetic stars, the causes of its differences, and a survey's limit."""

import numpy as np
import pytest
from breaking import judged
from scipy.special import ndtr
from support import ROOT

from starpool.io.stored.values import load_values
from starpool.papers.si2017.appendices.lmc import fit_lmc
from starpool.papers.si2017.fitter import Fitter
from starpool.papers.si2017.halo.spread import exact_ages_posterior
from starpool.papers.si2017.halo.star import StarSettings, fit_halo_star, star_with
from starpool.papers.si2017.halo.synthetic import synthetic_fit
from starpool.papers.si2017.inputs import read_photometry, read_table4
from starpool.papers.si2017.simulation.causes import with_chain_noise
from starpool.papers.si2017.simulation.record import Setting
from starpool.papers.si2017.simulation.scores import scores_of
from starpool.papers.si2017.simulation.selection import pooled_samples, selection_row
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Histogram, Measurement, normal_bin_masses
from starpool.stellar.base9 import BASE9_BANDS
from starpool.stellar.models import save_models

LIMITS = (8.4, 10.17609)
FEH = (-1.5, 0.5)
TABLE4 = read_table4(ROOT / "resources/si2017/table4.csv")
PHOTOMETRY = read_photometry(ROOT / "resources/si2017/photometry.csv", TABLE4, BASE9_BANDS, min_bands=3, strict=False)


def test_three_numbers_rebuild_a_real_stars_posterior_better_than_a_normal(base9):
    name = "J1107+4855"
    fitter = Fitter(base9, LIMITS)
    real = fitter.fit(star_with(TABLE4[name], PHOTOMETRY[name]["bands"], FEH))
    mean, lo, hi = (real.summary[column] for column in ("age_gyr", "age_gyr_lo", "age_gyr_hi"))
    other_bands = {band: [0, 0.05] for band in ("sdss_g", "sdss_r", "sdss_i", "2mass_J", "2mass_H")}
    template = star_with(TABLE4[name], other_bands, FEH)
    rebuilt = synthetic_fit({"name": name, "mean": mean, "lo": lo, "hi": hi}, template, fitter)
    assert rebuilt.summary["age_gyr_hi"] == pytest.approx(hi, abs=0.1)

    def cumulative(fit):
        return np.interp(np.log10(ages_gyr) + 9, fit.log_age_edges, np.r_[0, np.cumsum(fit.log_age_masses)])

    ages_gyr = np.linspace(5, 15, 100)
    of_normal = np.abs(ndtr((ages_gyr - mean) / (hi - lo) * 2) - cumulative(real)).max()
    assert np.abs(cumulative(rebuilt) - cumulative(real)).max() < 0.08 < of_normal


@pytest.mark.parametrize(("name", "is_judged"), [("J1102+4113", False), ("J1107+4855", True)])
def test_a_star_that_no_model_fits_is_not_judged(base9, tmp_path, name, is_judged):
    save_models(tmp_path / "models.h5", base9)
    files = [tmp_path / file for file in ("models.h5", "star.h5", "values.json")]
    fit_halo_star(TABLE4[name], PHOTOMETRY[name], StarSettings("integrate", LIMITS, FEH, 0, 200), 0, *files)
    rows = judged("si2017", load_values(files[-1])).values()
    assert [row.verdict != "inconclusive" for row in rows] == [is_judged] * 3


def test_the_closed_form_for_exact_ages_matches_the_grid():
    ages_gyr = np.array([10.4, 10.7, 11.3, 11.7, 12.0, 13.2, 13.4, 13.5])
    on_grid = fit_population([Measurement(str(age), np.log10(age) + 9, 0.001) for age in ages_gyr], resamples=0)
    draws = exact_ages_posterior(ages_gyr, np.random.default_rng(0))
    assert np.quantile(draws, [0.16, 0.84], axis=0) == pytest.approx(on_grid.interval("FB"), abs=0.001)


def test_only_a_bootstrap_that_parts_values_from_errors_gives_appendix_b(tmp_path):
    fit_lmc(ROOT / "resources/si2017/tableB1.csv", 100, 0, tmp_path / "fit.json", tmp_path / "values.json")
    found = {key: value.value for key, value in load_values(tmp_path / "values.json").items()}
    # Resampled alone, every value gets every weight, so the mean tends to the plain average of Table B1.
    assert found["lmc_bootstrap_mean"] == pytest.approx(18.528, abs=0.002)
    assert found["lmc_paired_bootstrap_mean"] == pytest.approx(found["lmc_mean"], abs=0.003)


def test_chain_noise_changes_only_the_case_by_case_means():
    exact = Setting("I", np.zeros((1, 400, 10)), np.zeros((1, 400, 5, 10, 5)), np.ones((1, 400, 4, 2)), *[None] * 11)
    errors = scores_of([with_chain_noise(exact, 0.02, np.random.default_rng(0))]).rmse.to_numpy()
    assert errors == pytest.approx([0, 0, 0, 0, 0.02], abs=0.001) and not exact.ages.any()


@pytest.mark.parametrize(("limit", "bias_dex"), [(np.inf, 0.0), (9.8, -0.05 * np.sqrt(2 / np.pi))])
def test_ignoring_a_cut_on_age_gives_the_mean_of_a_half_normal(limit, bias_dex):
    rng = np.random.default_rng(0)
    log_ages = rng.normal(9.8, 0.05, 400)
    edges = np.linspace(9.4, 10.17, 200)
    detected = log_ages < limit
    masses = [normal_bin_masses((edges - seen) / 0.02) for seen in rng.normal(log_ages[detected], 0.02)]
    stars = [Histogram(str(index), edges, own / own.sum(), LIMITS) for index, own in enumerate(masses)]
    row = selection_row(log_ages, detected, pooled_samples(stars, 10, 0.5))
    assert row["bias_gyr"] == pytest.approx(10**0.8 * (10**bias_dex - 1), abs=0.12)
    assert (row["coverage_68"] > 50) == (bias_dex == 0)
    assert "bias_gyr" not in selection_row(log_ages, detected, pooled_samples(stars[:9], 10, 0.5))
