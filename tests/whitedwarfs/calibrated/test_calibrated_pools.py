"""Populations of white dwarfs under the calibrated model: selection, shared errors, and pooling a stored file."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from white_dwarf_samples import ELBADRY_SET, FIRST_SET, default_fitter, fully_bayesian, gaia_table, simulated_table

import starpool
from starpool.population.fitting.fit import fit_population
from starpool.population.models.densities import NormalWithinLimits
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES
from starpool.whitedwarfs.calibrated.luminosity import MAGNITUDES, luminosity_function
from starpool.whitedwarfs.calibrated.pool import StoredStars
from starpool.whitedwarfs.catalogue import fit_rows
from starpool.whitedwarfs.nearby import GAIA_BANDS, as_stars
from starpool.whitedwarfs.star import Normal

ONE_IFMR = {"ifmr": "elbadry2018", "envelope": "thick", "jobs": 1}


def volume(reach_pc, rng):
    return lambda size: reach_pc * rng.uniform(size=size) ** (1 / 3)


def test_shared_errors_do_not_average_down():
    rng = np.random.default_rng(3)
    table = simulated_table(lambda size: rng.normal(9.5, 0.05, size), 1200, rng, nature=FIRST_SET)
    stored = fit_rows(as_stars(table, GAIA_BANDS), default_fitter())
    rows = np.flatnonzero(stored.has_histogram)
    stars = StoredStars(stored, default_fitter().calibrated)
    few, many = (
        fit_population(stars.to_pool(some, 0, most), resamples=0).by_model.draws[..., 0]
        for some, most in ((rows[:40], 40), (rows, 200))
    )
    statistical = [draws.std(axis=1).mean() for draws in (few, many)]
    model = [np.median(draws, axis=1).std() for draws in (few, many)]
    assert len(rows) > 400 and statistical[1] < statistical[0] / 2.5
    assert model[1] > model[0] / 2 and model[1] > 3 * statistical[1]
    assert np.quantile(many, 0.025) < 9.5 < np.quantile(many, 0.975)


def test_a_subsample_has_the_selection_function_of_its_whole_sample():
    table = simulated_table(lambda size: np.full(size, 9.7), 80, np.random.default_rng(1))
    stored = fit_rows(as_stars(table, GAIA_BANDS), default_fitter())
    rows = np.flatnonzero(stored.has_histogram)
    stars = StoredStars(stored, default_fitter().calibrated)
    some, versions = stars.to_pool(rows, 0, 3).shared
    _, of_all = stars.to_pool(rows, 0, len(rows)).shared
    assert table.atmosphere.nunique() == 2 and len(some) == 3
    assert versions[0].selection == pytest.approx(of_all[0].selection[some], rel=1e-4)


@pytest.fixture(scope="module")
def stored_pool(tmp_path_factory):
    """Half the stars are born at log age 9.3 and half at 9.7, and the survey stops at G = 19."""
    rng = np.random.default_rng(4)
    table = gaia_table(lambda size: rng.normal(rng.choice([9.3, 9.7], size), 0.05), 150, volume(55, rng), rng, limit=19)
    table = table.assign(name=range(len(table)), is_old=1.0 * (table.true_log_age > 9.5))
    folder = tmp_path_factory.mktemp("ages")
    result = starpool.fit_ages(table, pool=True, magnitude_limit={"gaia_G": 19}, ifmr="elbadry2018", jobs=1)
    result.save(folder)
    return table, result, folder / "posteriors.h5"


def test_pooling_the_stored_file_gives_the_same_interval(stored_pool):
    _, result, path = stored_pool
    later = starpool.pool(path, "log_age")
    columns = ["estimate", "lo", "hi", "statistical_sd", "model_sd"]
    assert fully_bayesian(later)[columns].to_numpy() == pytest.approx(fully_bayesian(result)[columns][:2], abs=0.002)
    assert set(result.population.method) == set(later.population.method) == {"EB", "EB-log", "EB-inv", "FB"}
    assert any("gaia_G = 19" in note for note in later.notes)
    with pytest.raises(starpool.InputError, match="correct twice"):
        starpool.pool(path, "log_age", detection_probability=lambda x: np.full(len(x), 0.5))


def test_a_histogram_keeps_the_shared_errors(stored_pool):
    pooled = starpool.pool(stored_pool[2], "log_age", population="histogram:7.61,9,9.5,9.9,10.17")
    shares = fully_bayesian(pooled)
    miss = np.abs(shares.estimate - [0, 0.5, 0.5, 0])
    assert (miss < 1.5 * (shares.hi - shares.lo)).all() and (shares.model_sd > 0).all()
    assert shares.estimate["fraction2"] + shares.estimate["fraction3"] > 0.75
    assert pooled.plot().axes


def test_a_covariate_keeps_the_shared_errors(stored_pool):
    table, _, path = stored_pool
    pooled = starpool.pool(path, "log_age", covariate="is_old", covariate_table=table[["name", "is_old"]])
    line = fully_bayesian(pooled)
    assert line.estimate[["mean", "slope_is_old"]].to_numpy() == pytest.approx([9.3, 0.4], abs=0.08)
    assert line.model_sd["mean"] > 0.005


def test_the_luminosity_function_matches_a_simulation():
    rng = np.random.default_rng(5)
    model = default_fitter().calibrated
    hydrogen, helium = luminosity_function(model, "gaia_G").table(Normal(0, 0.3))[0]
    share = model.constants.census.hydrogen_share
    for log_age in (9.0, 9.7, 10.06):
        table = simulated_table(
            lambda size, age=log_age: np.full(size, age), 20_000, rng, nature=FIRST_SET, parsecs=10.0
        )
        counts = (share * hydrogen + (1 - share) * helium)[:, np.abs(LOG_AGES - log_age).argmin()]
        counts[-2:] = 0  # The simulation leaves out the stars that have cooled beyond their tracks.
        simulated = np.mean(table.gaia_G.to_numpy() < MAGNITUDES[:, None] + 0.05, axis=1)
        assert np.cumsum(counts) / counts.sum() == pytest.approx(simulated, abs=0.025)


@pytest.mark.parametrize("width", [0.001, 0.3], ids=["sharp", "fading"])
def test_a_magnitude_limit_that_is_not_stated_is_corrected_for(width):
    """The control states a limit that no star reaches, and so assumes that the table has every white dwarf."""
    rng = np.random.default_rng(6)
    table = gaia_table(
        lambda size: rng.normal(9.6, 0.2, size).clip(max=10.17), 700, volume(100, rng), rng, nature=ELBADRY_SET
    )
    seen = table[rng.uniform(size=len(table)) < expit((18.5 - table.gaia_G) / width)]
    default, control = (
        fully_bayesian(starpool.fit_ages(seen, pool=True, magnitude_limit=limit, **ONE_IFMR)).loc["mean"]
        for limit in ({}, {"gaia_G": 99})
    )
    assert abs(default.estimate - 9.6) < 1.25 * (default.hi - default.lo) < 0.6
    assert 9.6 - control.estimate > 1.5 * (control.hi - control.lo)
    if width < 0.01:
        stated = starpool.fit_ages(seen, pool=True, magnitude_limit={"gaia_G": 18.5}, **ONE_IFMR)
        mean = fully_bayesian(stated).loc["mean"]
        assert abs(mean.estimate - 9.6) < 1.25 * (mean.hi - mean.lo) < 1.25 * (default.hi - default.lo)


def test_membership_keeps_strangers_from_spoiling_a_population():
    rng = np.random.default_rng(7)
    members = simulated_table(lambda size: rng.normal(8.9, 0.03, size), 150, rng, nature=ELBADRY_SET).assign(p=0.9)
    strangers = simulated_table(lambda size: rng.uniform(9.4, 10, size), 30, rng, nature=ELBADRY_SET).assign(p=0.1)
    table = pd.concat([members, strangers], ignore_index=True).drop(columns="name")
    weighted, blind = (
        fully_bayesian(starpool.fit_ages(one, pool=True, membership="p", **ONE_IFMR)).estimate
        for one in (table, table.assign(p=1.0))
    )
    assert weighted["mean"] == pytest.approx(8.9, abs=0.06) and weighted["sd"] < 0.1
    assert blind["sd"] > 0.25


def test_priors_are_those_of_the_reported_mean_and_sd(stored_pool):
    *_, path = stored_pool
    pinned = fully_bayesian(starpool.pool(path, "log_age", hyperprior={"mean": "normal:9.9,0.002"}))
    assert pinned.estimate["mean"] == pytest.approx(9.9, abs=0.01)

    population = NormalWithinLimits(np.array([0.5]), np.array([0.1]), (0.0, 1.0))
    theta = np.random.default_rng(0).uniform(0.001, 1, (200_000, 2))
    reported = population.reported(theta)
    cells, *_ = np.histogram2d(
        reported["mean"],
        reported["sd"],
        ([0.3, 0.5, 0.7], [0.02, 0.1, 0.18]),
        weights=np.exp(population.log_jacobian(theta)),
    )
    assert cells / len(theta) == pytest.approx(np.full((2, 2), 0.2 * 0.08), rel=0.1)


def test_a_group_with_no_likely_member_is_left_out(stored_pool):
    table, *_ = stored_pool
    table = table[:12].assign(kind=["a", "b"] * 6, chance=[1.0, 0.0] * 6)
    result = starpool.fit_ages(table, group="kind", membership="chance", **ONE_IFMR)
    assert set(result.population.group) == {"a"} and any(text.startswith("b has no star") for text in result.warnings)
