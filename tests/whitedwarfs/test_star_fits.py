from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest
from support import DATA, ROOT

from starpool.papers.si2017.inputs import read_photometry, read_table4
from starpool.sampling.convergence import efficiency
from starpool.stellar.presets import build_models
from starpool.whitedwarfs.distance import distance_table
from starpool.whitedwarfs.fit import fit_star
from starpool.whitedwarfs.simulate import draw_from_prior, observe
from starpool.whitedwarfs.star import DISTANCE_SCALE_PC, Normal, Priors, Star

UGRIZ = tuple(f"sdss_{letter}" for letter in "ugriz")
PRIORS = Priors()
SUMMARIES = ("log_age", "teff", "wd_mass", "zams_mass", "cooling_age_gyr", "distance_modulus")


def template(error, modulus_sd, atmosphere="H", **more):
    return Star("star", UGRIZ, np.zeros(5), np.full(5, error), atmosphere, Normal(4.0, modulus_sd), **more)


def made(models, like, wd_mass, cooling_gyr, av=0.0):
    truth = {"wd_mass": wd_mass, "cooling_years": 1e9 * cooling_gyr, "distance_modulus": 4.0, "av": av}
    return observe(
        like, models, {key: np.array([value]) for key, value in truth.items()}, str, np.random.default_rng(1)
    )[0]


def test_young_stars_match_base9(base9):
    for row in pd.read_csv(DATA / "young_stars.csv").to_dict("records"):
        photometry = (np.array([row[letter + end] for letter in "ugriz"]) for end in ("", "_err"))
        modulus = Normal(row["distance_modulus"], row["distance_modulus_err"])
        star = Star(row["name"], UGRIZ, *photometry, row["atmosphere"], modulus, feh=Normal(row["feh"], row["feh_err"]))
        found, error = fit_star(star, base9, PRIORS).summary, row["base9_log_age_sd"] / np.sqrt(row["base9_ess"])
        assert found["log_age"] == pytest.approx(row["base9_log_age"], abs=3 * error)
        assert found["log_age_sd"] == pytest.approx(row["base9_log_age_sd"], abs=3 * error)


@pytest.mark.parametrize("name", ["J0301-0044", "J1107+4855", "J1205+5502", "J1102+4113"])
def test_halo_stars_match_base9(base9, name):
    table4 = read_table4(ROOT / "resources/si2017/table4.csv")
    bands = read_photometry(ROOT / "resources/si2017/photometry.csv", table4, base9.bands, min_bands=3, strict=False)[
        name
    ]["bands"]
    modulus = Normal(table4[name]["distance_modulus"], table4[name]["distance_modulus_err"])
    star = Star(
        name,
        tuple(bands),
        *np.transpose(list(bands.values())),
        table4[name]["atmosphere"],
        modulus,
        feh=Normal(-1.5, 0.5),
    )
    fit = fit_star(star, base9, PRIORS)
    if name == "J1102+4113":  # BASE-9: 14.71 (14.46 to 14.93) Gyr, from 475 effective samples.
        assert fit.summary["age_gyr"] == pytest.approx(14.71, abs=3 * 0.28 / np.sqrt(475))
        assert {"bad_fit", "off_tables", "age_prior_edge"} <= set(fit.flags)
        return
    chain = (
        pd.read_csv(ROOT / f"resources/farr_callister/{name[:5]}.res", sep=" ").query("stage == 3").logAge.to_numpy()
    )
    error = chain.std() / np.sqrt(len(chain) * efficiency(chain))
    assert fit.summary["log_age"] == pytest.approx(chain.mean(), abs=3 * error)
    assert fit.summary["log_age_sd"] == pytest.approx(chain.std(), abs=3 * error)


@pytest.mark.parametrize("case", ["hot", "cold", "dusty, unknown atmosphere, poor parallax", "scatter"])
def test_integration_agrees_with_emcee(montreal, case):
    models = build_models("montreal", ifmr="cummings2018", ifmr_scatter=0.04) if case == "scatter" else montreal
    star = {
        "hot": made(models, template(0.005, 0.005), 0.7, 0.05),
        "cold": made(models, template(0.3, 0.3, "He"), 0.6, 6.0),
        "scatter": made(models, template(0.02, 0.02), 0.68, 2.0),
    }.get(case) or replace(
        made(models, template(0.03, 1, av=Normal(0.3, 0.1)), 0.7, 2.0, av=0.3),
        atmosphere=None,
        distance_modulus=None,
        parallax_mas=Normal(16, 3),
    )
    exact, sampled = (fit_star(star, models, PRIORS, route=route, draws=1500) for route in ("integrate", "emcee"))
    assert "not_converged" not in sampled.flags
    # About four times the Monte Carlo error of 1,500 effective samples.
    for key in SUMMARIES:
        sd = exact.summary[f"{key}_sd"]
        assert sampled.summary[key] == pytest.approx(exact.summary[key], abs=0.12 * sd), key
        assert sampled.summary[f"{key}_sd"] == pytest.approx(sd, rel=0.2), key
        assert exact.draws[key].mean() == pytest.approx(exact.summary[key], abs=0.12 * sd), key
    assert sampled.summary["p_hydrogen"] == pytest.approx(exact.summary["p_hydrogen"], abs=0.06)
    pairs = [np.corrcoef(fit.draws["log_age"], fit.draws["feh"])[0, 1] for fit in (exact, sampled)]
    assert pairs[0] == pytest.approx(pairs[1], abs=0.15)


def test_a_short_emcee_run_is_flagged(montreal):
    star = made(montreal, template(0.3, 2.4), 0.6, 6.0)
    assert "not_converged" in fit_star(star, montreal, PRIORS, route="emcee", emcee_steps=12).flags


@pytest.mark.parametrize("preset", ["montreal", "base9"])
@pytest.mark.parametrize(("error", "modulus_sd"), [(0.005, 0.005), (0.03, 0.05), (0.3, 2.4)])
def test_a_grid_four_times_finer_changes_nothing(request, preset, error, modulus_sd):
    models = request.getfixturevalue(preset)
    for star in draw_from_prior(template(error, modulus_sd), models, PRIORS, 10, np.random.default_rng(2))[0]:
        usual, fine = (fit_star(star, models, PRIORS, resolution=r, allow_low_mass=False).summary for r in (1, 4))
        for key in ("log_age", "log_age_sd"):
            assert usual[key] == pytest.approx(fine[key], abs=fine["log_age_sd"] / 20)
        for key in ("age_gyr_lo", "age_gyr_hi"):
            assert np.log10(usual[key] / fine[key]) == pytest.approx(0, abs=fine["log_age_sd"] / 20)


@pytest.mark.parametrize(("misstated", "uniform"), [(1.0, True), (0.3, False)])
def test_ranks_of_true_ages_are_uniform_unless_errors_are_misstated(montreal, misstated, uniform):
    like = template(0.05, 0.05, feh=Normal(-0.3, 0.3), av=Normal(0.1, 0.02))
    stars, truth = draw_from_prior(like, montreal, PRIORS, 800, np.random.default_rng(3))
    fits = [
        fit_star(replace(star, errors=star.errors * misstated), montreal, PRIORS, allow_low_mass=False)
        for star in stars
    ]
    ranks = [
        np.interp(age, fit.log_age_edges, np.r_[0, np.cumsum(fit.log_age_masses)])
        for age, fit in zip(truth["log_age"], fits, strict=True)
    ]
    assert (kstest(ranks, "uniform").pvalue > 0.001) == uniform
    assert (np.mean(["bad_fit" in fit.flags for fit in fits]) < 0.03) == uniform


@pytest.mark.parametrize(("parallax", "error"), [(20, 0.02), (5, 1), (0.5, 1), (-1, 1)])
def test_parallax_term_matches_brute_force(parallax, error):
    table = distance_table(
        Star("", UGRIZ, np.full(5, 19.0), np.ones(5), parallax_mas=Normal(parallax, error)), 19.0, 0.05**2
    )
    modulus = np.linspace(0, 14, 70_001)
    parsecs = 10 ** (1 + modulus / 5)
    prior = -0.5 * ((parallax - 1000 / parsecs) / error) ** 2 + 3 * np.log(parsecs) - parsecs / DISTANCE_SCALE_PC
    near = table.log_g > table.log_g.max() - 15
    near &= (table.photometric > 1) & (table.photometric < 13)
    brute = np.logaddexp.reduce(prior - 0.5 * ((modulus - table.photometric[near, None]) / 0.05) ** 2, axis=1)
    assert near.sum() > 3
    assert np.ptp(table.log_g[near] - brute) < 0.01


def test_the_atmosphere_is_told_from_the_colours(montreal):
    for atmosphere, expected in (("H", 1), ("He", 0)):
        star = replace(made(montreal, template(0.02, 0.02, atmosphere), 0.65, 0.3), atmosphere=None)
        assert fit_star(star, montreal, PRIORS).summary["p_hydrogen"] == pytest.approx(expected, abs=1e-3)


def test_a_star_too_light_gets_a_cooling_age_only(montreal):
    fit = fit_star(made(montreal, template(0.02, 0.02), 0.33, 1.0), montreal, PRIORS)
    assert fit.flags == ("low_mass",)
    assert not fit.has_age and "age_gyr" not in fit.summary
    assert fit.summary["wd_mass"] == pytest.approx(0.33, abs=3 * fit.summary["wd_mass_sd"])
    assert fit.summary["cooling_age_gyr"] == pytest.approx(1.0, abs=3 * fit.summary["cooling_age_gyr_sd"])


def test_flags(montreal):
    good = made(montreal, template(0.02, 0.02), 0.7, 1.0)
    assert fit_star(good, montreal, PRIORS).flags == ()
    assert (
        "bad_fit"
        in fit_star(replace(good, magnitudes=good.magnitudes + np.array([0, 0.3, 0, 0, 0])), montreal, PRIORS).flags
    )
    assert "age_prior_edge" in fit_star(good, montreal, Priors(min_age_gyr=1.6)).flags
    assert "feh_off_tables" in fit_star(replace(good, feh=Normal(1.0, 0.1)), montreal, PRIORS).flags
    heavy = fit_star(made(montreal, template(0.02, 0.02), 1.38, 1.0), montreal, PRIORS)
    assert {"off_tables", "mass_prior_edge"} <= set(heavy.flags)


@given(st.floats(-3, 3), st.floats(0.55, 1.1), st.floats(0.05, 4))
def test_moving_a_star_farther_leaves_its_age(montreal, shift, wd_mass, cooling_gyr):
    near = made(montreal, template(0.03, 0.05), wd_mass, cooling_gyr)
    far = replace(near, magnitudes=near.magnitudes + shift, distance_modulus=Normal(4 + shift, 0.05))
    first, second = (fit_star(star, montreal, PRIORS).summary for star in (near, far))
    assert second["log_age"] == pytest.approx(first["log_age"], abs=0.02 * first["log_age_sd"])


@given(st.lists(st.floats(5, 30), min_size=5, max_size=5), st.floats(1e-3, 3), st.floats(-5, 500), st.floats(1e-3, 10))
def test_any_photometry_gives_finite_numbers_or_a_reason(montreal, magnitudes, error, parallax, parallax_error):
    star = Star("", UGRIZ, np.array(magnitudes), np.full(5, error), parallax_mas=Normal(parallax, parallax_error))
    fit = fit_star(star, montreal, PRIORS)
    assert np.isfinite(list(fit.summary.values())).all()
    assert fit.has_age or fit.note
