"""`starpool pool` with nested rows, categories, outliers, logarithms, two objects, and very many."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import trapezoid
from support import need

import starpool
from starpool.population import gaussian
from starpool.population.fitting import fit as fitting
from starpool.population.fitting import routes
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Measurement
from starpool.population.results import pooled
from starpool.population.results.outliers import are_outliers


def under_fb(result):
    return result.population.query("method == 'FB'").set_index("parameter")


def grouped(rng, groups=8):
    group = np.repeat(np.arange(groups), rng.integers(1, 6, groups))
    errors = rng.uniform(0.1, 0.4, len(group))
    y = rng.normal(rng.normal(0, 0.6, groups)[group], np.hypot(0.3, errors))
    return pd.DataFrame({"star": [f"s{k}" for k in group], "y": y, "y_err": errors})


def test_assinks_effects_have_their_published_three_level_mean(command, tmp_path):
    [path] = need("assink_effects")
    status, said = command("pool", path, "--param", "yi", "--out", tmp_path)
    assert status == 2 and "--nested study" in said
    status, said = command("pool", path, "--param", "yi", "--nested", "study", "--level", 0.95, "--out", tmp_path)
    mean = pd.read_csv(tmp_path / "population.csv").query("method == 'FB' and parameter == 'mean'").iloc[0]
    assert status == 0 and said.index(" FB ") < said.index(" EB ")
    assert [mean.estimate, mean.lo, mean.hi] == pytest.approx([0.427, 0.19, 0.66], abs=0.03)
    assert len(pd.read_csv(tmp_path / "groups.csv")) == 17


def test_nested_rows_have_the_posterior_of_the_dense_covariance():
    table = grouped(np.random.default_rng(0))
    result = starpool.pool(table, "y", nested="star")
    is_same = (table.star.to_numpy()[:, None] == table.star.to_numpy()).astype(float)
    theta = result.draws[:300].to_numpy()
    dense, objects, groups = [], [], []
    for mean, within, between in theta:
        prior = within**2 * np.eye(len(table)) + between**2 * is_same
        total = prior + np.diag(table.y_err**2)
        dense.append(stats.multivariate_normal.logpdf(table.y - mean, cov=total))
        objects.append(mean + prior @ np.linalg.solve(total, table.y - mean))
        groups.append(mean + between**2 * is_same @ np.linalg.solve(total, table.y - mean))
    assert result._pooled.fit.likelihood(theta) == pytest.approx(dense)
    assert result.objects.query("method == 'FB'")["mean"].to_numpy() == pytest.approx(
        np.mean(objects, axis=0), abs=0.01
    )
    assert result.groups["mean"].to_numpy() == pytest.approx(
        np.mean(groups, axis=0)[~table.star.duplicated()], abs=0.01
    )
    assert result.objects.name[0] == "s0 (1)"

    # A prior on the mean sends it to the sampler.
    sampled = starpool.pool(table, "y", nested="star", hyperprior="mean=normal:0,100")
    assert ((sampled.draws.median() - result.draws.median()).abs() < 0.15 * result.draws.std()).all()
    independent = starpool.pool(table.drop(columns="star"), "y")
    assert independent.draws["mean"].std() < 0.7 * result.draws["mean"].std()


def test_nested_limits_and_unequal_errors_match_a_sum_over_the_offsets():
    table = grouped(np.random.default_rng(1), 6)
    is_limit = (table.index % 5 == 0) | table.star.isin(["s1", "s4"])
    table.loc[table.star == "s4", "y_err"] = 0.02
    table = table.assign(y_err_lo=table.y_err, y_err_hi=1.5 * table.y_err, y_ul=is_limit).drop(columns="y_err")
    likelihood = starpool.pool(table, "y", nested="star", max_steps=100)._pooled.fit.likelihood
    x = np.linspace(-8, 8, 1601)
    own = np.array([item.masses_between(x) for item in likelihood.objects])
    middles = (x[1:] + x[:-1]) / 2
    for mean, within, between in [(0, 0.3, 0.6), (0.5, 0.1, 1.0), (-0.3, 0.05, 0.8), (0, 0.5, 0.05)]:
        terms = pd.DataFrame(own @ stats.norm.pdf(middles[:, None], x, within)).groupby(table.star).prod()
        expected = np.log(trapezoid(terms * stats.norm.pdf(x, mean, between), x)).sum()
        assert likelihood(np.array([[mean, within, between]]))[0] == pytest.approx(expected, abs=0.05)


def test_chains_take_their_groups_and_categories_from_a_table():
    rng = np.random.default_rng(2)
    table = grouped(rng, 6).assign(kind=lambda rows: np.where(rows.index % 2, "red", "blue"))
    table = table.rename(columns={"star": "site"}).assign(name=[f"o{row}" for row in table.index])
    scores = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    chains = {row.name: rng.permutation(row.y + row.y_err * scores) for row in table.itertuples()}
    options = {"nested": "site", "covariate": "kind", "max_steps": 100}
    sampled = starpool.pool(chains, "y", "uniform:-9,9", covariate_table=table[["name", "site", "kind"]], **options)
    exact = starpool.pool(table, "y", **options)
    theta = exact.draws.query("sd_within > 0.2").drop(columns="mean_at_kind_red")[:50].to_numpy()
    assert np.ptp(sampled._pooled.fit.likelihood(theta) - exact._pooled.fit.likelihood(theta)) < 0.1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows.assign(star=rows.index.astype(str)), {}, "nothing to nest"),
        (
            lambda rows: rows.assign(star=["a", "b"] * (len(rows) // 2) + ["a"] * (len(rows) % 2)),
            {},
            "at least 3 groups",
        ),
        (lambda rows: rows.assign(star=["S0", *rows.star[1:]]), {}, "only in case"),
        (lambda rows: rows.assign(star=["s0.", *rows.star[1:]]), {}, "or spelling"),
        (lambda rows: rows.assign(star=["\uff530", *rows.star[1:]]), {}, "or spelling"),
        (lambda rows: rows, {"population": "student-t"}, "needs a normal"),
        (lambda rows: rows, {"detection_probability": np.ones_like}, "selection"),
        (lambda rows: rows.assign(c=rows.index, c_err=0.1), {"covariate": "c"}, "exact covariates"),
        (lambda rows: rows.rename(columns={"star": "object"}), {}, "no column 'star'"),
    ],
)
def test_groups_that_cannot_be_fitted_are_refused(change, options, message):
    with pytest.raises(starpool.InputError, match=message):
        starpool.pool(change(grouped(np.random.default_rng(0))), "y", nested="star", **options)


def line_with_outliers(rng, outliers):
    true = np.sort(rng.normal(size=60))
    y = rng.normal(true, 0.2)
    y[-1 : -5 * outliers : -5] += 4
    return pd.DataFrame({"y": rng.normal(y, 0.1), "y_err": 0.1, "x": rng.normal(true, 0.2), "x_err": 0.2})


def test_outliers_are_named_and_do_not_tilt_a_robust_line():
    table = line_with_outliers(np.random.default_rng(3), 6)
    normal = starpool.pool(table, "y", covariate="x")
    assert normal.diagnostics.query("flags == 'outlier'").name.tolist() == [str(row) for row in range(35, 61, 5)]
    assert any("student-t" in text for text in normal.warnings) and under_fb(normal).lo["slope_x"] > 1.3
    robust = starpool.pool(table, "y", covariate="x", population="student-t")
    assert abs(robust.draws.slope_x.mean() - 1) < 3 * robust.draws.slope_x.std() < 0.3

    mean, scale, slope, centre, spread = theta = robust.draws.median().to_numpy()
    c = np.linspace(-1, 1, 101)[:, None]
    y = np.linspace(-0.6, 0.6, 101)
    for row in (0, 30, 59):
        own = table.iloc[row]
        joint = stats.t.pdf(own.y + y, 4, mean + slope * (own.x + c), scale) * stats.norm.pdf(own.x + c, centre, spread)
        expected = trapezoid(trapezoid(joint * stats.norm.pdf(y, 0, 0.1) * stats.norm.pdf(c, 0, 0.2), y), c[:, 0])
        assert robust._pooled.fit.likelihood.all_terms(theta[None])[row, 0] == pytest.approx(
            np.log(expected), abs=0.005
        )


@pytest.mark.parametrize("size", [8, 40, 300])
def test_a_normal_population_seldom_has_an_outlier(size):
    rng = np.random.default_rng(size)
    fit = fit_population([Measurement("", value, 1) for value in range(4)], resamples=0)
    alarms = 0
    for _ in range(100):
        errors = rng.lognormal(0, 0.7, size)
        values = rng.normal(0, np.hypot(rng.choice([0, 0.5, 3]), errors))
        fit.likelihood.objects = [Measurement("", *own) for own in zip(values, errors, strict=True)]
        alarms += are_outliers(fit).any()
    assert alarms <= 3


def test_a_covariate_of_text_gives_each_levels_difference():
    rng = np.random.default_rng(4)
    arm = np.repeat(["none", "low", "high"], 5)
    table = pd.DataFrame({"arm": arm, "yi": rng.normal(np.repeat([0, 0.5, 1], 5), 0.2), "sei": 0.1})
    means = table.groupby("arm").yi.mean()
    found = under_fb(starpool.pool(table, "yi", covariate="arm")).estimate
    expected = [means["high"], means["low"] - means["high"], means["none"] - means["high"]]
    assert found[["mean", "slope_arm_low", "slope_arm_none"]].tolist() == pytest.approx(expected, abs=0.002)
    assert found["mean_at_arm_low"] == pytest.approx(means["low"], abs=0.002)
    for cells, message in (([*"12345678901234", "1.O"], "1.O"), ([*arm[1:], "Low"], "only in case")):
        with pytest.raises(starpool.InputError, match=message):
            starpool.pool(table.assign(arm=cells), "yi", covariate="arm")


def test_two_objects_are_enough_under_a_proper_prior():
    values, errors = np.array([[0.1, 0.55], [0.15, 0.25]])
    table = pd.DataFrame({"yi": values, "sei": errors})
    draws = starpool.pool(table, "yi", hyperprior="sd=half-normal:0.5").draws
    mean, sd = (axis.ravel() for axis in np.meshgrid(np.linspace(-5, 5, 500), np.linspace(0.002, 3, 750)))
    weights = np.exp(gaussian.log_marginal(values, errors, mean, sd).sum(axis=1)) * stats.norm.pdf(sd, 0, 0.5)
    assert draws.mean().tolist() == pytest.approx(np.average([mean, sd], axis=1, weights=weights), abs=0.005)
    for hyperprior in ((), "mean=normal:0,1", "sd=uniform:0,inf"):
        with pytest.raises(starpool.InputError, match="at least 3"):
            starpool.pool(table, "yi", hyperprior=hyperprior)


def test_linear_values_give_the_fit_of_their_logarithms():
    rng = np.random.default_rng(5)
    x = rng.normal(2, 0.3, 25)
    logs = pd.DataFrame({"x": x, "m": rng.normal(4 * x, 0.3), "m_err": 0.2})
    mass = 10**logs.m
    linear = pd.DataFrame({"x": 10**x, "m": mass, "m_err_lo": mass * (1 - 10**-0.2), "m_err_hi": mass * (10**0.2 - 1)})
    expected = under_fb(starpool.pool(logs, "m", covariate="x"))
    found = under_fb(starpool.pool(linear, "m", covariate="x", log=["m", "x"]))
    assert list(found.index) == ["mean", "sd", "slope_log_x"]
    assert found.estimate.to_numpy() == pytest.approx(expected.estimate, abs=1e-3)
    with pytest.raises(starpool.InputError, match="reaches 0"):
        starpool.pool(linear.assign(m_err_lo=mass), "m", log="m")

    chains = [10 ** rng.normal(centre, 0.3, 2000) for centre in rng.normal(1, 0.5, 8)]
    in_log = under_fb(starpool.pool(chains, "m", "log-uniform:1e-4,1e6", log="m")).estimate
    assert in_log.to_numpy() == pytest.approx(
        under_fb(starpool.pool(np.log10(chains).tolist(), "m", "uniform:-4,6")).estimate, abs=2e-3
    )


@pytest.mark.parametrize("sd", [0.0, 1.0])
def test_a_large_tables_closed_forms_give_the_result_of_the_bins(sd, monkeypatch, tmp_path):
    rng = np.random.default_rng(6)
    errors = rng.uniform(0.3, 1, 400)
    table = pd.DataFrame(
        {"name": [f"={row}+1" for row in range(400)], "x": rng.normal(0, np.hypot(sd, errors)), "x_err": errors}
    )
    binned = starpool.pool(table, "x")
    for module, name in ((routes, "LARGE_TABLE"), (pooled, "LARGE_TABLE"), (fitting, "MANY_OBJECTS")):
        monkeypatch.setattr(module, name, 10)
    monkeypatch.setattr("starpool.population.fitting.leave_one_out.MANY_OBJECTS", 10)
    monkeypatch.setattr("starpool.io.csv_files._ROWS_AT_ONCE", 1000)
    closed = starpool.pool(table, "x")
    assert closed._pooled.fit.likelihood.conjugate
    ends = ["estimate", "lo", "hi"]
    assert under_fb(closed)[ends].to_numpy() == pytest.approx(under_fb(binned)[ends], abs=0.002)
    if sd:  # The jackknife's intervals are symmetric, which suits no spread of 0.
        assert closed.population[ends].to_numpy() == pytest.approx(binned.population[ends], abs=0.015)
    numbers = ["mean", "sd", "lo", "hi"]
    ours, theirs = (result.objects.query("method == 'FB'")[numbers].to_numpy() for result in (closed, binned))
    assert ours == pytest.approx(theirs, abs=0.01)
    assert closed.diagnostics.pull_mean.to_numpy() == pytest.approx(binned.diagnostics.pull_mean, abs=0.03)

    closed.save(tmp_path)
    saved = pd.read_csv(tmp_path / "objects.csv")
    assert saved.name[0] == "'=0+1" and saved[numbers].to_numpy() == pytest.approx(closed.objects[numbers], abs=1e-12)
