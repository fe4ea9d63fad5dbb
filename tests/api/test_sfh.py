"""`starpool sfh` and `fit_sfh`, on a simulated galaxy."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from support import need

import starpool
from starpool.io.errors import InputError
from starpool.sfh.cameras import camera_offsets
from starpool.sfh.metallicity import mixes_about
from starpool.sfh.response import AnalyticErrors
from starpool.sfh.simulate import simulate_population
from starpool.sfh.templates import Shift
from starpool.stellar.corrected import MIST_GROUP, corrected_grid
from starpool.stellar.isochrones import girardi_acs
from starpool.stellar.parsec_survey import PARSEC_SURVEY

FILTERS = ("F606W", "F814W")
EDGES = np.array([8.0, 9.0, 9.6, 10.1])
RATES = np.array([4e-5, 1e-5, 2e-5])
ERRORS = AnalyticErrors((27.5, 27))
# The simulations' own isochrones and extinction, with Poisson errors alone.
KNOWN = {"isochrones": "girardi", "av": 0, "systematics": 0}
OPTIONS = (
    *("--filters=F606W,F814W", "--distance-modulus=22", "--ages=8,9,9.6,10.1", "--metallicity=-1.2"),
    *(f"--{name}={value}" for name, value in KNOWN.items()),
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    need("girardi_acs")
    rng = np.random.default_rng(0)
    folder = tmp_path_factory.mktemp("galaxy")
    stars = simulate_population(
        girardi_acs().select(FILTERS), ERRORS, EDGES, np.array([-1.2]), RATES[:, None], Shift(22), rng
    )
    first = rng.uniform(16, 29, 60_000)
    inputs = np.column_stack([first, first - rng.uniform(-0.6, 1.6, len(first))])
    residuals = ERRORS.errors(inputs) * rng.standard_normal(inputs.shape)
    residuals[rng.random(len(first)) > ERRORS.completeness(inputs)] = 99.999
    np.savetxt(folder / "phot", [*stars, (99.999, 20)], "%.3f")
    fakes = np.column_stack([inputs, residuals])
    np.savetxt(folder / "fake", fakes, "%.3f")
    np.savetxt(folder / "bright", fakes[first < 22], "%.3f")
    return folder


def test_the_history_is_recovered_and_the_zc_table_says_the_same(command, files, tmp_path):
    status, said = command(
        "sfh", files / "phot", "--fake", files / "fake", "--out", tmp_path, *OPTIONS, "--systematics=10"
    )
    assert status == 0 and "1 lack a magnitude" in said and "output less input" in said, said
    rows = pd.read_csv(tmp_path / "history.csv")
    zc = np.loadtxt(tmp_path / "sfh.zc", skiprows=6)
    assert (abs(rows.rate - RATES) < 2 * (rows.rate_random_hi - rows.rate_random_lo)).all()
    assert (rows.rate_hi > rows.rate_random_hi).any() and rows.cumulative[0] == 1
    assert zc.shape == (3, 15) and zc[:, 3] + zc[:, 4] == pytest.approx(rows.rate_hi, rel=1e-3)
    assert sum(json.loads((tmp_path / "run.json").read_text())["stars"].values()) == len(np.loadtxt(files / "phot"))


@pytest.mark.parametrize("metallicity", ["box", "rising", "single"])
def test_the_other_fits(command, files, tmp_path, metallicity):
    more = f"--metallicity={metallicity}", "--mh=-1.6,-0.8,0.2", "--draws=30", "--distance-modulus=21.9,22.1,0.1"
    errors = "--depth=27.5,27" if metallicity == "box" else f"--fake={files / 'fake'}"
    arguments = "sfh", files / "phot", errors, "--out", tmp_path, *OPTIONS, *more
    status, said = command(*arguments)
    if metallicity == "single":
        assert status == 2 and "lie in a sequence" in said, said
        status, said = command(*arguments, "--foreground=flat")
        assert "lie in a sequence" in said
    assert status == 0, said
    if metallicity == "single":
        assert "fits poorly" in said and pd.read_csv(tmp_path / "grid.csv").probability.sum() == pytest.approx(1)
    else:
        assert "not converged" in said and "Best distance modulus 22 " in said
        history = pd.read_csv(tmp_path / "history.csv")
        assert history.mh[2] == pytest.approx(-1.2, abs=0.1)
        assert history.eval("mh_lo + 0.099 < mh < mh_hi - 0.099 and mh_random_lo <= mh <= mh_random_hi").all()


@pytest.mark.parametrize(
    ("fake", "option", "message"),
    [
        ("fake", "--ages=7,9,10", "go beyond the isochrones"),
        ("fake", "--filters=F606W,F160W", "lack the filter F160W"),
        ("fake", "--ages=9.78,9.79,9.8,10", "fall on one isochrone"),
        ("fake", "--filters=F814W,F606W", "bluer filter first"),
        ("fake", "--colour=4,5", "is empty"),
        ("bright", "--second=10,27", "miss the fitted region"),
        ("phot", "--av=0", "two input magnitudes and two residuals"),
        ("fake", "--distance-modulus=22,21,0.1", "MIN,MAX,STEP"),
        ("fake", "--ages=9,9.6,10.1", "lie in a sequence"),
        ("fake", "--metallicity=1.5", "beyond the isochrones"),
    ],
)
def test_bad_input(command, files, tmp_path, fake, option, message):
    status, said = command(
        "sfh", files / "phot", "--fake", files / fake, "--out", tmp_path, *OPTIONS, "--first=17,27", option
    )
    assert status == 2 and message in said and not list(tmp_path.iterdir()), said


@pytest.mark.parametrize("convert", [pd.DataFrame, Table.from_pandas])
def test_the_function_on_tables_equals_the_command(command, files, tmp_path, capsys, convert):
    options = *OPTIONS, "--draws=30", "--seed=3"
    status, said = command("sfh", files / "phot", "--fake", files / "fake", "--out", tmp_path / "command", *options)
    assert status == 0, said

    stars = pd.DataFrame(np.loadtxt(files / "phot"), columns=FILTERS)
    names = [f"{band}_{kind}" for kind in ("in", "residual") for band in FILTERS]
    fakes = pd.DataFrame(np.loadtxt(files / "fake"), columns=names)
    result = starpool.fit_sfh(
        convert(stars),
        fake=convert(fakes),
        filters=FILTERS,
        distance_modulus=22,
        ages=EDGES,
        metallicity=-1.2,
        draws=30,
        seed=3,
        **KNOWN,
    )
    result.save(tmp_path / "function")
    assert capsys.readouterr() == ("", "")
    tables = (f"{name}.csv" for name in ("history", "times", "box", "draws", "diagram"))
    for name in (*tables, "sfh.zc", "history.png", "diagrams.png"):
        assert (tmp_path / "function" / name).read_bytes() == (tmp_path / "command" / name).read_bytes()
    assert isinstance(result, starpool.SFHResult) and result.posterior is None
    assert "leave out the isochrones' errors" in repr(result)


def test_isochrones_and_a_control_field_in_memory_equal_their_files(files, tmp_path):
    given = girardi_acs().select(FILTERS)
    parts = [
        pd.DataFrame(rows[:, [0, 3, 4]], columns=["mass", *FILTERS]).assign(log_age=age, mh=-1.2)
        for age, rows in zip(given.log_age, given.rows[2], strict=True)
    ]
    tables = {"isochrones": pd.concat(parts), "foreground": pd.DataFrame({"F606W": [24.0, 25], "F814W": [23.0, 24.5]})}
    paths = {"isochrones": tmp_path / "grid.csv", "foreground": tmp_path / "field.csv"}
    for name, path in paths.items():
        tables[name].to_csv(path, index=False)
    options = {"filters": FILTERS, "distance_modulus": 22, "fake": files / "fake", "ages": EDGES, "metallicity": -1.2}
    options |= {"av": 0, "draws": 30}
    from_files = starpool.fit_sfh(files / "phot", **options, **paths)
    in_memory = starpool.fit_sfh(files / "phot", **options, **tables)
    pd.testing.assert_frame_equal(in_memory.diagram, from_files.diagram)
    assert "leave out shifts in temperature" in in_memory.interval_note
    assert in_memory.history.eval("rate_hi - rate_lo > rate_random_hi - rate_random_lo").all()
    with pytest.raises(InputError, match="would be overwritten"):
        from_files.save(tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"depth": 27}, "depth needs 2 numbers"),
        ({"av": "some"}, "av needs a number"),
        ({"ages": [8, np.nan]}, "ages must be a number"),
        ({"draws": 5}, "draws must be at least 20"),
        ({"filters": "F606W"}, "two different filters"),
        ({"flip_residuals": True}, "has no effect"),
        ({}, "the photometry needs the columns F606W and F814W"),
    ],
)
def test_bad_arguments(options, message):
    usual = {"filters": FILTERS, "distance_modulus": 22, "depth": (27.5, 27)}
    with pytest.raises(InputError, match=message):
        starpool.fit_sfh(pd.DataFrame({"V": [20.0], "I": [19.0]}), **usual | options)


def test_systematics_hold_one_populations_metallicity_under_a_wrong_zero_point():
    need("girardi_acs")
    edges = np.array([9.875, 9.925])
    isochrones = girardi_acs().select(FILTERS)
    rng = np.random.default_rng(0)
    stars = simulate_population(isochrones, ERRORS, edges, np.array([-1.2]), np.array([[1e-5]]), Shift(21), rng)
    result = starpool.fit_sfh(
        pd.DataFrame(stars + np.array([0.02, 0]), columns=FILTERS),
        filters=FILTERS,
        depth=ERRORS.depth,
        first=(20, 26),
        distance_modulus=(20.9, 21.1, 0.1),
        ages=np.arange(9.775, 10.03, 0.05),
        mh=(-1.8, -0.6, 0.1),
        metallicity="single",
        **KNOWN | {"systematics": 12},
    )
    mh = result.posterior.set_index("parameter").loc["mh"]
    assert mh.lo < -1.2 < mh.random_lo < mh.hi and mh.errors == "with systematics"
    widths = result.posterior.eval("hi - lo").to_numpy()
    assert (widths > np.array([0.1, 0, 0.05, 0.1]) - 1e-9).all()


def test_rising_recovers_a_rise_from_shallow_photometry():
    need("girardi_acs")
    edges = np.array([7.8, 8.4, 9.0, 9.3, 9.6, 9.9, 10.1])
    true = -0.7 - 1.1 * ((10 ** edges[1:] + 10 ** edges[:-1]) / 2 / 10 ** edges[-1]) ** 0.6  # none of the laws
    mh = np.arange(-2.2, -0.3, 0.1)
    rates = 2e-3 * mixes_about(true, mh)
    rng = np.random.default_rng(0)
    stars = simulate_population(girardi_acs().select(FILTERS), ERRORS, edges, mh, rates, Shift(28), rng)
    options = {"filters": FILTERS, "depth": ERRORS.depth, "distance_modulus": 28, "ages": edges, "draws": 30}
    history = starpool.fit_sfh(pd.DataFrame(stars, columns=FILTERS), metallicity="rising", **options, **KNOWN).history
    formed = history.dropna()
    assert len(formed) >= 5 and formed.mh.to_numpy() == pytest.approx(true[formed.index], abs=0.2)
    assert (formed.mh_hi - formed.mh_lo > 0.12).all()


def test_ap142_from_matchs_own_parameter_file(tmp_path):
    need("girardi_acs")
    photometry, _, param = need("ap142")
    options = {**KNOWN, "depth": (27, 26.5), "metallicity": "single", "av": (0.7, 1.0, 0.1)}
    result = starpool.fit_sfh(photometry, param=param, **options)
    assert 8.05 < result.posterior.set_index("parameter").best["log_age"] < 8.15  # as MATCH has it
    assert all(words in " ".join(result.notes) for words in ("overlap", "beyond the isochrones", "bg.dat"))
    assert result._run.settings["passbands"] == (("ACS F475W", "ACS F814W"),)
    (tmp_path / "alone").write_text(param.read_text())
    with pytest.raises(InputError, match="hide a model that does not fit"):
        starpool.fit_sfh(photometry, param=tmp_path / "alone", **options | {"av": 0.85})


def test_ap142_admits_matchs_age_and_a_younger_one():
    need(PARSEC_SURVEY)
    photometry, _, param = need("ap142")
    grids = {"av": (0.6, 1.2, 0.15), "mh": 0, "ages": np.arange(7.025, 8.4, 0.05), "isochrones": "parsec"}
    result = starpool.fit_sfh(photometry, param=param, depth=(27, 26.5), metallicity="single", systematics=10, **grids)
    log_age = result.posterior.set_index("parameter").loc["log_age"]
    assert log_age.lo < 7.65 and log_age.hi > 8.05


def test_errors_larger_than_the_depth_suggests_are_fitted(tmp_path):
    need("girardi_acs")
    crowded = AnalyticErrors((26.9, 26.4), floor=0.06, noise=0.3)
    truth = (EDGES, np.array([-1.2]), 10 * RATES[:, None], Shift(24))
    stars = simulate_population(girardi_acs().select(FILTERS), crowded, *truth, np.random.default_rng(0))
    options = {"filters": FILTERS, "depth": ERRORS.depth, "distance_modulus": 24, "ages": EDGES, "metallicity": -1.2}
    result = starpool.fit_sfh(pd.DataFrame(stars, columns=FILTERS), draws=30, **options, **KNOWN)
    result.save(tmp_path)
    found = json.loads((tmp_path / "run.json").read_text())["fitted_errors"]
    assert found["depth"] == pytest.approx(crowded.depth, abs=0.1)
    assert (found["bright_error"], found["error_at_depth"]) == pytest.approx((0.06, 0.3), rel=0.2)
    assert result.history.rate.to_numpy() == pytest.approx(10 * RATES, rel=0.2)


@pytest.mark.parametrize("faintest", [22.3, 24.5])
def test_a_diagram_that_ends_at_the_clump_also_gets_rising_laws(files, faintest):
    options = {"filters": FILTERS, "distance_modulus": 22, "ages": EDGES, "mh": (-1.6, -1.2, 0.4), "draws": 20}
    options |= {"fake": files / "fake", "first": (18, faintest), **KNOWN, "systematics": 10}
    assert ("rising [M/H]" in starpool.fit_sfh(files / "phot", **options).interval_note) == (faintest < 23)


def test_gaias_bands_redden_by_colour():
    need(PARSEC_SURVEY)
    isochrones = corrected_grid("parsec", ("gaia_BP", "gaia_RP"))
    truth = (np.array([8.775, 8.825]), np.array([0.0]), np.array([[1e-4]]), Shift(10, 2.0))
    stars = simulate_population(isochrones, AnalyticErrors((20, 19)), *truth, np.random.default_rng(0))
    options = {"filters": ("BP", "RP"), "depth": (20, 19), "distance_modulus": 10, "av": 2, "mh": 0, "systematics": 0}
    options |= {"ages": [8.725, 8.775, 8.825, 8.875], "metallicity": "single", "isochrones": "gaia"}
    table = pd.DataFrame(stars, columns=["phot_bp_mean_mag", "RPmag"])
    assert not any("poorly" in one for one in starpool.fit_sfh(table, **options).warnings)
    constant = starpool.fit_sfh(table, extinction={"BP": 1.07, "RP": 0.65}, foreground="flat", **options)
    assert any("poorly" in one for one in constant.warnings)


def test_the_defaults_find_the_dust_the_set_and_the_young_stars_in_webbs_filters():
    need(PARSEC_SURVEY, MIST_GROUP)
    bands = ("F090W", "F150W")
    edges = np.array([6.6, 7.5, 8.5, 9.3, 9.7, 10.15])
    rates = np.array([8.0, 2, 1, 3, 1]) * 1e-4
    truth = (edges, np.array([-1.0]), rates[:, None], Shift(24, 0.6))
    stars = simulate_population(corrected_grid("mist", bands), ERRORS, *truth, np.random.default_rng(0))
    options = {"filters": bands, "depth": ERRORS.depth, "distance_modulus": 24, "ages": edges, "draws": 50}
    result = starpool.fit_sfh(pd.DataFrame(stars, columns=bands), metallicity=-1, **options)
    assert result.av == pytest.approx(0.6, abs=0.051) and result.isochrones == "MIST 2.5"
    history = result.history
    assert (abs(history.rate - rates) < 2 * (history.rate_random_hi - history.rate_random_lo)).all()
    assert "PARSEC 1.2S, MIST 2.5" in result.interval_note and result._run.settings["systematic_sd"] == (0.06, 0.006)
    # Of 20.2 units of mass, 9.1 formed before 5.01 Gyr ago, and 9.05 from then to 2.00 Gyr ago, at 3 a Gyr.
    half = result.times.iloc[0]
    assert half.age_gyr == pytest.approx(4.68, rel=0.15) and half.age_gyr_lo < 2.0 and half.age_gyr_hi > 5.01


def test_the_zero_points_sd_and_pooled_distances_change_the_intervals(files):
    options = {"fake": files / "fake", "filters": FILTERS, "ages": EDGES, "metallicity": -1.2, "draws": 100, **KNOWN}

    def width(limits="rate", **more):
        history = starpool.fit_sfh(files / "phot", **{"distance_modulus": 22, **options, **more}).history
        return (history[f"{limits}_hi"] - history[f"{limits}_lo"]).to_numpy() / RATES

    no_shifts = {"systematics": 10, "systematic_sd": (0, 0)}
    assert width(**no_shifts, zero_point_sd=0.1).sum() > 1.2 * width(**no_shifts, zero_point_sd=0).sum()
    grid = {"distance_modulus": (21.98, 22.02, 0.02)}
    assert width("rate_pooled", **grid, pool_distances=True) != pytest.approx(width("rate_random", **grid), rel=1e-3)


def test_wfpc2s_colours_are_used_if_it_is_named_and_allowed_for_if_not():
    need("girardi_acs")
    bands = ("F555W", "F814W")
    acs = girardi_acs().select(bands)
    offsets = camera_offsets(("WFPC2 F555W", "WFPC2 F814W"), acs.hr_diagram[..., 0].ravel())
    table = acs.table.copy()
    table[..., 1:] += offsets.reshape(table[..., 1:].shape)
    truth = (np.array([9.875, 9.925]), np.array([-1.0]), np.array([[5e-4]]), Shift(25.5))
    stars = simulate_population(replace(acs, table=table), ERRORS, *truth, np.random.default_rng(0))
    options = {"depth": ERRORS.depth, "distance_modulus": 25.5, "metallicity": "single", "first": (22, 26), **KNOWN}
    options |= {"ages": [9.875, 9.925], "mh": (-1.4, -0.7, 0.05)}
    options |= {"systematics": 12, "systematic_sd": (0, 0), "zero_point_sd": 0}

    def metallicity(columns, filters):
        result = starpool.fit_sfh(pd.DataFrame(stars, columns=columns), filters=filters, **options)
        return result.posterior.set_index("parameter").loc["mh"]

    named = metallicity(["WFPC2_F555W", "WFPC2_F814W"], bands)
    unnamed = metallicity(bands, bands)
    wrong = metallicity(bands, ["ACS_F555W", "ACS_F814W"])
    assert named.best == pytest.approx(-1.0) and named.hi - named.lo < 0.1
    assert wrong.hi < -1.05 and unnamed.lo < wrong.best and unnamed.hi > -1.02
