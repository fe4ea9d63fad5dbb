"""One rule for columns: a doubtful one is refused, and the option that the message offers gives the right result.

The tables in data/misread are simulated or made up, except for the Gaia rows. Their right results come from closed
forms or from a separate sampler.
"""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA

import starpool
from starpool import InputError
from starpool.api.pool import _read
from starpool.population.options import PoolOptions

CASES = DATA / "misread"
CLEAN = pd.read_csv(CASES / "ages_clean.csv")


def fully_bayesian(population, parameter):
    row = population.set_index(["method", "parameter"]).loc["FB", parameter]
    return row.estimate, row.lo, row.hi


def mean(table, param="age", **options):
    return fully_bayesian(starpool.pool(table, param, **options).population, "mean")


@pytest.mark.parametrize(
    ("line", "offered", "parameter", "right"),
    [
        ("ends_as_minus_plus.csv --param ecc", "--interval-level 0.683", "mean", (0.367, 0.341, 0.393)),
        ("ci95_lower_upper.csv --param logOR --level 0.95", "--interval-level 0.95", "mean", (0.352, 0.106, 0.680)),
        ("limit_flag.csv --param y --covariate x", "--column y_ul=upperlimit", "slope_x", (2.30, 2.10, 2.52)),
        ("xsig.csv --param y --error-column ysig --covariate x", "--column x_err=xsig", "slope_x", (0.95, 0.84, 1.08)),
        ("corxy.csv --param y --covariate x", "--column corr_y_x=corxy", "slope_x", (0.94, 0.74, 1.14)),
        ("x_var.csv --param y --covariate x", "", "slope_x", (0.95, 0.84, 1.08)),
    ],
)
def test_a_doubt_is_refused_and_the_offered_option_settles_it(
    command, tmp_path, monkeypatch, line, offered, parameter, right
):
    monkeypatch.chdir(CASES)
    words = ["pool", *line.split(), "--out", tmp_path]
    if offered:
        status, said = command(*words)
        assert status == 2 and offered.removesuffix(" 0.683") in said
    assert command(*words, *offered.split())[0] == 0
    found = fully_bayesian(pd.read_csv(tmp_path / "population.csv"), parameter)
    assert found == pytest.approx(right, abs=0.1 * (right[2] - right[1]) / 2)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("FLAG", [0, 1]),
        ("UpperLimit", [False, True]),
        ("is_censored", ["no", "yes"]),
        ("ageLimitFlag", ["", "*"]),
        ("remark", ["", "<"]),
        ("age_flag", [0, 1]),
    ],
)
def test_flags_of_limits_are_known_by_name_and_values(name, cells):
    frame = CLEAN.assign(**{name: cells * 5})
    with pytest.raises(InputError, match=f"--column age_ul={name}.*--ignore {name}"):
        mean(frame)
    assert mean(frame, column={"age_ul": name}) == mean(CLEAN.assign(l_age=["", "<"] * 5))
    assert mean(frame, ignore=name) == mean(CLEAN)


@pytest.mark.parametrize("name", ["dfeh", "s_feh", "fehsigma", "sigma_Fe", "sdFeH", "metallicity_error"])
def test_a_covariates_error_is_not_dropped(name):
    frame = CLEAN.assign(feh=np.linspace(-2, 0, 10), **{name: np.linspace(0.1, 0.2, 10)})
    with pytest.raises(InputError, match=f"--column feh_err={name}"):
        mean(frame, covariate="feh")


def test_a_wide_catalogue_runs_as_it_comes():
    rng = np.random.default_rng(0)
    numbers = ["mass", "mass_err", "sigma", "sigma_err", "ra", "ra_error", "dec", "ra_dec_corr", "dist", "sep"]
    flags = ["default_flag", "masslim", "l_mass", "mass_ul", "sex", "is_binary"]
    frame = CLEAN.assign(feh=np.linspace(-2, 0, 10), method=["RV", "transit"] * 5)
    wide = frame.assign(**{name: rng.random(10) for name in numbers}, **dict.fromkeys(flags, [0, 1] * 5))
    result = starpool.pool(wide, "age", covariate="feh")
    assert fully_bayesian(result.population, "mean") == mean(frame, covariate="feh")
    assert "Columns not used: method, mass, mass_err" in " ".join(result.notes)


def test_a_role_takes_its_errors_along_and_a_mistyped_option_is_refused():
    renamed = CLEAN.rename(columns={"age": "T", "age_err": "e_T"})
    assert mean(renamed, column={"age": "T"}) == mean(CLEAN)
    with pytest.raises(InputError, match="--ignore nmae: there is no such column"):
        mean(CLEAN, ignore="nmae")
    with pytest.raises(InputError, match="no use for a column 'age_uppr'"):
        mean(CLEAN.assign(q=1), column={"age_uppr": "q"})


def test_a_second_error_is_added_only_on_request():
    frame = CLEAN.assign(age_sys=0.3)
    with pytest.raises(InputError, match="--column age_sys=age_sys"):
        mean(frame)
    assert mean(frame, column={"age_sys": "age_sys"}) == pytest.approx(mean(CLEAN.assign(age_err=0.5)))


@pytest.mark.parametrize(
    ("lower", "upper", "level", "options"),
    [
        ("age_lo", "age_hi", 0.6827, {}),
        ("age_lo95", "age_hi95", 0.95, {}),
        ("age_2.5", "age_97.5", 0.95, {}),
        ("age_p05", "age_p95", 0.9, {}),
        ("ci.lb", "ci.ub", 0.95, {"interval_level": 0.95}),
        ("age_err_lo", "age_err_hi", 0.9, {"interval_level": 0.9}),
        ("age_min", "age_max", 0.9, {"interval_level": 0.9}),
    ],
)
def test_an_intervals_ends_give_the_errors_at_its_level(lower, upper, level, options):
    ends = stats.norm.interval(level, CLEAN.age, CLEAN.age_err)
    frame = CLEAN.drop(columns="age_err").assign(**dict(zip((lower, upper), ends, strict=True)))
    assert mean(frame, **options) == pytest.approx(mean(CLEAN), abs=1e-3)
    if options:
        with pytest.raises(InputError, match="--interval-level"):
            mean(frame)


def test_columns_named_as_percentiles_get_that_likelihood():
    errors = CLEAN[["name", "age"]].assign(age_err_lo=0.2, age_err_hi=0.9)
    frame = CLEAN[["name", "age"]].assign(age_16=CLEAN.age - 0.2, age_84=CLEAN.age + 0.9)
    assert mean(frame) == pytest.approx(mean(errors, asymmetric="percentiles"))
    assert (
        mean(frame, asymmetric="split") == pytest.approx(mean(errors), abs=1e-3) != pytest.approx(mean(frame), abs=0.05)
    )


def test_a_summary_row_is_left_out_for_its_values():
    assert mean(CASES / "ages_total.csv") == mean(CLEAN)
    real = CLEAN.assign(name=["ALL", *CLEAN.name[1:-1], "Joint"])
    assert mean(real) == mean(CLEAN)
    pooled = pd.DataFrame({"name": ["Joint"], "age": [12.03], "age_err": [0.13]})
    assert mean(pd.concat([CLEAN, pooled], ignore_index=True)) == mean(CLEAN)
    with pytest.raises(InputError, match="'Mean' is named like a summary"):
        mean(pd.concat([CLEAN, pooled.assign(name="Mean", age=15.0)], ignore_index=True))


def test_a_code_in_the_covariate_table_leaves_its_object_out():
    options = {"covariate": "feh", "covariate_table": CASES / "covariate_code.csv"}
    with pytest.raises(InputError, match=r"-9\.99 in column feh"):
        mean(CLEAN, **options)
    assert mean(CLEAN, missing=-9.99, **options) == mean(CLEAN.drop(index=3), missing=-9.99, **options)


@pytest.mark.parametrize(("name", "role"), [("recovered", None), ("in_catalogue", "detected"), ("lost", "missed")])
def test_missed_injections_do_not_count_as_found(name, role):
    x = np.linspace(0.0005, 1.9995, 2000)
    is_found = (x < 1) | (np.arange(2000) % 4 == 0)
    table = pd.DataFrame({"x": x, name: ~is_found if role == "missed" else is_found})

    def fraction(injections, **options):
        options |= {"population": "histogram:0,1,2", "injection_prior": "uniform:0,2", "injection_total": 2000}
        result = starpool.pool(CASES / "sel_objects.csv", "x", injections=injections, **options)
        return fully_bayesian(result.population, "fraction1")

    if role:
        with pytest.raises(InputError, match=f"--column {role}={name}"):
            fraction(table)
    assert fraction(table, column={role: name} if role else {}) == pytest.approx((0.510, 0.396, 0.633), abs=0.01)


@pytest.mark.parametrize(
    "ids", [["6.61301E+17", "6.61302E+17", "6.6131E+17"], [f"66130145781234{k}000" for k in "123"]]
)
def test_rounded_ids_are_refused_where_they_group_rows(ids):
    with pytest.raises(InputError, match=r"column name: ids such as .* rounded"):
        starpool.pool(pd.DataFrame({"name": ids * 60, "x": np.linspace(1, 2, 180)}), "x", "uniform:0,3")
    stars = pd.read_csv(CASES / "logg_si.csv")[:3].assign(pair=ids)
    with pytest.raises(InputError, match=r"column pair: ids such as .* rounded"):
        starpool.fit_ages(stars, coeval="pair")


def stan_file(path, method, values):
    path.write_text(f"# stan_version_major = 2\n# method = {method}\nlp__,x\n" + "".join(f"0,{x}\n" for x in values))
    return path


def test_cmdstans_mode_and_variational_mean_are_no_draws(tmp_path):
    files = [stan_file(tmp_path / f"{name}.csv", "variational", [50, 1, 2, 3 + at]) for at, name in enumerate("abc")]
    assert list(starpool.pool(files, "x", "uniform:0,10").diagnostics.samples) == [3, 3, 3]
    with pytest.raises(InputError, match="optimize"):
        starpool.pool([*files, stan_file(tmp_path / "d.csv", "optimize", [2])], "x", "uniform:0,10")


def ages(table, **options):
    return starpool.fit_ages(table, **options).stars.age_gyr_median.to_numpy()


def test_white_dwarfs_codes_and_units():
    stars = pd.read_csv(CASES / "motions_missing.csv")
    right = ages(stars.drop(columns=["pmra", "pmdec"]))
    np.testing.assert_array_equal(ages(stars), right)
    with pytest.raises(InputError, match="parallax seems to be in arcsec") as refusal:
        ages(CASES / "parallax_arcsec.csv")
    role, heading = shlex.split(re.search("--column (.*)\\.$", str(refusal.value))[1])[0].split("=")
    np.testing.assert_allclose(ages(CASES / "parallax_arcsec.csv", column={role: heading}), right, rtol=1e-4)
    with pytest.raises(InputError, match=r"gaia_G.*fluxes"):
        ages(CASES / "fluxes.csv")


def test_a_gravity_in_si_units_is_converted_if_stated_and_else_refused():
    bare = pd.read_csv(CASES / "logg_si.csv").rename(columns={"logg [m/s2]": "logg"})
    np.testing.assert_allclose(ages(CASES / "logg_si.csv"), ages(bare.assign(logg=bare.logg + 2)))
    with pytest.raises(InputError, match="logg seems to be in m/s2"):
        ages(bare)


def test_gentile_fusillos_columns():
    stars = pd.read_csv(CASES / "gentile_fusillo_teff.csv")[:3]
    plain = stars.rename(columns=lambda name: name.removesuffix("H"))
    np.testing.assert_array_equal(ages(stars), ages(plain))
    helium = {"TeffHe": 9000, "e_TeffHe": 200, "loggHe": 8.2, "e_loggHe": 0.05}
    as_plain = {name.removesuffix("He"): value for name, value in helium.items()}
    assert ages(stars.assign(spectype="DB", **helium))[0] == ages(plain.assign(spectype="DB", **as_plain))[0]

    photometry = pd.read_csv(CASES / "motions_missing.csv")[:2]
    dusty = ages(photometry.assign(av=0.3))
    assert (dusty != ages(photometry)).all()
    np.testing.assert_array_equal(ages(photometry.assign(meanAV=0.3)), dusty)
    with pytest.raises(InputError, match="--column av=Av_med"):
        ages(photometry.assign(Av_med=0.3))


def first_object(table, param, **options):
    return _read(PoolOptions(table, param, **options))[0].objects[0]


VALUES = CLEAN[["name", "age"]]
ENDS_95 = {"lower": CLEAN.age - 0.784, "upper": CLEAN.age + 0.784}


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"age_ivar": 6.25}, {}),
        ({"hdi_3%": CLEAN.age - 0.7523, "hdi_97%": CLEAN.age + 0.7523}, {}),
        ({"sei": 0.4, "ci.lb": 0.0, "ci.ub": 99.5}, {}),
        ({"age_lower": 0.784, "age_upper": 0.784}, {"interval_level": 0.95}),
        (
            {f"ci95_{side}": ends for side, ends in ENDS_95.items()},
            {"column": {"age_lo": "ci95_lower", "age_hi": "ci95_upper"}},
        ),
        ({"pct_unc": 40 / CLEAN.age}, {"column": {"age_err": "pct_unc"}}),
        ({"age_err": 9.0, "t": CLEAN.age, "e_t": 0.4}, {"column": {"age": "t"}}),
    ],
)
def test_errors_in_other_layouts(columns, options):
    assert first_object(VALUES.assign(**columns), "age", **options).error == pytest.approx(0.4, rel=1e-3)


def test_stans_monte_carlo_error_is_not_the_error():
    summary = pd.DataFrame({"name": CLEAN.name, "mean": CLEAN.age, "se_mean": 0.002, "sd": 0.4})
    assert first_object(summary, "mean").error == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"age_err": 0.4, "T_ul": [0, 1] * 5}, {}, "--column age_ul=T_ul"),
        ({"age_err": 0.4, "note": ["", "$<$"] * 5}, {}, "--column age_ul=note"),
        ({"age_err": 0.4, "UL": [np.nan, 6.26] * 5}, {}, "UL has numbers, and not flags"),
        ({"err": 0.1, "dage": np.linspace(0.3, 0.5, 10)}, {}, "--column age_err=dage"),
        ({"sigma": np.linspace(80, 300, 10)}, {}, "--error-column sigma"),
        ({"age_err": 0.4, "e_age_sys": 0.2}, {}, "second error"),
        ({"age_err": 0.4}, {"interval_level": 0.95}, "--interval-level applies to a pair"),
        ({"age_2se": 0.8}, {}, "age_2se"),
        ({"age_err": 0.4, "x": CLEAN.age, "upx": 0.2, "lowx": 0.1}, {"covariate": "x"}, "upx is not used"),
    ],
)
def test_more_doubts(columns, options, message):
    with pytest.raises(InputError, match=message):
        first_object(VALUES.assign(**columns), "age", **options)


def test_codes_among_inline_errors_are_missing():
    cells = ["-99 ± 0.4", "11.9 ± 99", *(f"{age} ± 0.4" for age in CLEAN.age[2:])]
    assert mean(VALUES.assign(age=cells)) == mean(CLEAN[2:])


@pytest.mark.parametrize("label", ["Overall", "Pooled effect", "D+L Overall", "Total (95% CI)"])
def test_a_pooled_row_among_intervals_is_left_out(label):
    studies = VALUES.assign(age_lower=ENDS_95["lower"], age_upper=ENDS_95["upper"])
    pooled = pd.DataFrame({"name": [label], "age": 12.03, "age_lower": 11.57, "age_upper": 12.49})
    assert mean(pd.concat([studies, pooled], ignore_index=True), interval_level=0.95) == mean(
        studies, interval_level=0.95
    )


def test_a_last_value_that_equals_the_sum_by_chance_stays():
    table = pd.DataFrame({"y": [1.2, 0.8, 1.5, 3.5], "y_err": [0.3, 0.2, 0.4, 0.5]})
    assert len(_read(PoolOptions(table, "y"))[0].objects) == 4
