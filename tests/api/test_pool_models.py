"""`starpool pool` with covariates, catalogues' summaries, further populations and priors."""

import json

import numpy as np
import pandas as pd
import pytest
from population.cases import CASES, LEVELS
from scipy import stats
from support import need

import starpool
from starpool.population.results.plots import view_figure
from starpool.population.results.view import load_view, save_view, view

FLAT = "uniform:-50,50"
VALUES, ERRORS = CASES["usual"]
USUAL = pd.DataFrame({"x": VALUES, "x_err": ERRORS})


def estimates(result, method="FB"):
    return result.population[result.population.method == method].set_index("parameter").estimate


def holds(result, name, truth):
    return result.draws[name].quantile(0.005) < truth < result.draws[name].quantile(0.995)


def test_bcg_on_latitude_has_the_exact_posterior_and_all_four_methods():
    trials = pd.read_csv(need("bcg_trials")[0], sep=r"\s+")
    treated = trials.tpos + trials.tneg
    controls = trials.cpos + trials.cneg
    trials["yi"] = np.log(trials.tpos / treated / (trials.cpos / controls))
    trials["vi"] = 1 / trials.tpos - 1 / treated + 1 / trials.cpos - 1 / controls
    result = starpool.pool(trials[["yi", "vi", "ablat"]], "yi", covariate="ablat")
    assert estimates(result)["slope_ablat"] == pytest.approx(-0.0289, abs=1e-4)
    assert estimates(result)["sd"] == pytest.approx(0.326, abs=1e-3)
    assert result.population.notna().all().all() and not result.warnings

    design = np.column_stack([np.ones(13), trials.ablat])
    sd = np.linspace(0.01, 1, 991)
    lines = np.array([np.polyfit(trials.ablat, trials.yi, 1, w=(trials.vi + one**2) ** -0.5)[::-1] for one in sd])
    logs = stats.norm.logpdf(trials.yi, lines @ design.T, np.sqrt(trials.vi.to_numpy() + sd[:, None] ** 2)).sum(axis=1)
    for method, power in {"EB": 0, "EB-log": 1, "EB-inv": 2}.items():
        best = np.argmax(logs + power * np.log(sd))
        assert estimates(result, method).to_numpy() == pytest.approx([lines[best, 0], sd[best], lines[best, 1]], 0.01)
    assert "ablat" in [axes.get_xlabel() for axes in result.plot().axes]


def test_the_exoplanet_archives_table_runs_unedited(command, tmp_path):
    (path,) = need("rv_planets")
    status, said = command("pool", path, "--param", "pl_orbeccen", "--population", "beta", "--out", tmp_path)
    assert status == 0 and "31 upper limits" in said and "split normal" in said
    left_out = json.loads((tmp_path / "run.json").read_text())["left_out"]
    assert sorted(map(len, left_out.values())) == [9, 48]
    assert pd.read_csv(tmp_path / "objects.csv").name.nunique() == 917 - 57

    planets = pd.read_csv(path).filter(regex="pl_name|pl_orbeccen").query("pl_orbeccenerr1 > 0")
    result = starpool.pool(planets, "pl_orbeccen", population="beta", asymmetric="average")
    assert len(planets) == 829
    assert estimates(result, "EB").to_numpy() == pytest.approx([0.873, 3.11], rel=0.002)


def test_a_beta_for_orbitizes_eccentricities():
    result = starpool.pool(need("orbitize_chains"), "ecc1", "uniform:0,1", population="beta")
    assert estimates(result).to_numpy() == pytest.approx([0.63, 0.47], abs=0.01)
    assert result.plot().axes[0].get_xlim() == (0, 1)


def test_limits_remove_the_bias_of_leaving_them_out():
    observed = np.random.default_rng(0).normal(0, np.hypot(1.5, 0.3), 300)
    table = pd.DataFrame({"x": np.maximum(observed, 0), "x_err": 0.3, "l_x": np.where(observed < 0, "<", "")})
    result = starpool.pool(table, "x")
    censored = stats.CensoredData(observed[observed > 0], left=np.zeros((observed < 0).sum()))
    mean, total = stats.norm.fit(censored)
    assert estimates(result, "EB").to_numpy() == pytest.approx([mean, np.sqrt(total**2 - 0.09)], abs=0.005)
    assert holds(result, "mean", 0) and not holds(starpool.pool(table[observed > 0], "x"), "mean", 0)


def noisy_line(count=150):
    """The slope is 2, and the errors of the covariate would flatten it to 1.47."""
    rng = np.random.default_rng(1)
    true = rng.normal(10, 1, count)
    y = rng.normal(1 + 2 * true, np.hypot(1.5, 0.3))
    return pd.DataFrame({"y": y, "y_err": 0.3, "c": rng.normal(true, 0.6), "c_err": 0.6}).rename_axis("name")


def test_errors_in_a_covariate_do_not_flatten_the_slope_however_they_come():
    table = noisy_line()
    from_table = starpool.pool(table, "y", covariate="c")
    assert holds(from_table, "slope_c", 2)
    flattened = starpool.pool(table.drop(columns="c_err"), "y", covariate="c")
    reliability = 1 - 0.6**2 / table.c.var(ddof=0)
    assert estimates(flattened, "EB").slope_c == pytest.approx(reliability * estimates(from_table, "EB").slope_c, 0.002)

    # The same objects as chains, in which c was sampled under a prior that pulls it towards 9.
    rng = np.random.default_rng(2)
    variance = 1 / (0.6**-2 + 4**-2)
    chains = {}
    for row in table.itertuples():
        centres = [row.y, variance * (row.c / 0.36 + 9 / 16)]
        chains[str(row.Index)] = pd.DataFrame(rng.normal(centres, [0.3, variance**0.5], (1000, 2)), columns=["y", "c"])
    sampled = starpool.pool(chains, "y", FLAT, covariate="c", covariate_prior="normal:9,4")
    by_name = starpool.pool(chains, "y", FLAT, covariate="c", covariate_table=table[::-1].reset_index())
    for other in (sampled, by_name):
        assert (abs(estimates(other) - estimates(from_table)) < 0.3 * from_table.draws.std()).all()
    assert set(sampled.objects.parameter) == {"y", "c"} and sampled.checks["compression"]["error"] < 0.1
    assert set(sampled.joint_draws(2)) >= {"y", "c", "population_slope_c"}


def test_correlated_errors_are_not_taken_for_a_correlated_population():
    observed = np.random.default_rng(3).multivariate_normal([0, 0], [[2, 0.9], [0.9, 2]], 200)
    table = pd.DataFrame(observed, columns=["u", "v"]).assign(u_err=1.0, v_err=1.0, u_v_corr=0.9)
    result = starpool.pool(table, ["u", "v"])
    covariance = np.cov(observed.T, ddof=0) - [[1, 0.9], [0.9, 1]]
    sd = np.sqrt(np.diag(covariance))
    expected = [*observed.mean(axis=0), *sd, covariance[0, 1] / sd.prod()]
    assert estimates(result, "EB").to_numpy() == pytest.approx(expected, abs=0.005)
    assert holds(result, "correlation_u_v", 0) and any("u_v_corr" in note for note in result.notes)


@pytest.mark.parametrize(
    ("name", "spec", "prior"),
    [
        ("sd", "half-normal:0.5", stats.halfnorm(0, 0.5)),
        ("sd", "half-cauchy:0.2", stats.halfcauchy(0, 0.2)),
        ("sd", "log-uniform:0.001,2", stats.loguniform(0.001, 2)),
        ("sd", "log-normal:-1,0.5", stats.lognorm(0.5, scale=np.exp(-1))),
        ("mean", "normal:-1,0.5", stats.norm(-1, 0.5)),
        ("mean", "uniform:2.5,9", stats.uniform(2.5, 6.5)),
    ],
)
def test_hyperpriors_levels_and_the_predictive_interval_match_a_plain_grid(name, spec, prior):
    grid = {"mean": np.linspace(-4, 8, 601)[:, None] + 0.01, "sd": np.geomspace(1e-3, 20, 500)}
    logs = stats.norm.logpdf(VALUES, grid["mean"][..., None], np.hypot(grid["sd"][:, None], ERRORS)).sum(axis=-1)
    weights = np.exp(logs + prior.logpdf(grid[name])) * grid["sd"]
    weights /= weights.sum()
    result = starpool.pool(USUAL, "x", hyperprior=[f"{name}={spec}"], level=0.9)
    found = result.population.query("method == 'FB'").set_index("parameter")[["lo", "estimate", "hi"]]
    for key, marginal in (("mean", weights.sum(axis=1)), ("sd", weights.sum(axis=0))):
        levels = np.interp(found.loc[key], grid[key].ravel(), np.cumsum(marginal) - marginal / 2)
        assert levels == pytest.approx([0.05, 0.5, 0.95], abs=0.012)
    further = result.predictive.query("method == 'FB'").iloc[0]
    levels = [(weights * stats.norm.cdf(further[end], grid["mean"], grid["sd"])).sum() for end in ("lo", "hi")]
    assert levels == pytest.approx([0.05, 0.95], abs=0.004)
    first = result.objects.query("method == 'EB-inv'").iloc[0]
    assert first.hi - first.lo == pytest.approx(2 * 1.645 * first.sd, rel=0.02)


def test_a_log_uniform_prior_is_divided_out():
    rng = np.random.default_rng(4)
    values = rng.lognormal(1, 0.5, 12)
    x = np.geomspace(0.01, 100, 2000)
    chains = [{"x": x, "weight": stats.norm.pdf(x, value, 0.3 * value)} for value in values]
    expected = starpool.pool(pd.DataFrame({"x": values, "x_err": 0.3 * values}), "x", population="log-normal")
    for prior, matches in (("log-uniform:0.01,100", True), ("uniform:0,100", False)):
        result = starpool.pool(chains, "x", prior, population="log-normal")
        assert (abs(estimates(result) - estimates(expected)).max() < 0.01) == matches
    assert expected.plot().axes[0].get_xscale() == "log"


def test_a_histogram_of_exact_values_is_a_dirichlet():
    table = pd.DataFrame({"x": np.repeat([0.05, 0.3, 0.8], [3, 9, 5]), "x_err": 0.001})
    result = starpool.pool(table, "x", population="histogram:0,0.1,0.5,1")
    for k, count in enumerate([3, 9, 5], 1):
        levels = stats.beta.cdf(result.draws[f"fraction{k}"].quantile(LEVELS), count + 1, 19 - count)
        assert levels == pytest.approx(LEVELS, abs=0.04)
    assert estimates(result, "EB").to_numpy() == pytest.approx(np.array([3, 9, 5]) / 17, abs=0.002)
    stopped = starpool.pool(table, "x", population="histogram", limits=(0, 1), bins=6, max_steps=100)
    assert any("--max-steps" in text for text in stopped.warnings)


def test_a_rayleigh_of_exact_values_has_the_closed_form():
    x = np.random.default_rng(5).rayleigh(0.2, 15)
    result = starpool.pool(pd.DataFrame({"x": x, "x_err": 1e-4}), "x", population="rayleigh")
    variance = stats.invgamma(14.5, scale=(x**2).sum() / 2)
    assert result.draws.scale.quantile(LEVELS).to_numpy() == pytest.approx(np.sqrt(variance.ppf(LEVELS)), rel=0.003)


def test_a_custom_population_must_be_normalised():
    def fit(log_density):
        custom = starpool.CustomPopulation(log_density, {"mean": (-8, 12), "sd": (0, 12)})
        return starpool.pool(USUAL, "x", population=custom, compare=["normal"])

    with pytest.raises(starpool.InputError, match="not normalised"):
        fit(lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2)
    off_by_a_constant = fit(lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2 - np.log(sd))
    assert off_by_a_constant.comparison.difference.min() > -0.1


def test_a_population_is_compared_with_another_of_its_own_kind():
    table = pd.DataFrame({"x": np.random.default_rng(6).rayleigh(0.2, 15), "x_err": 0.01})
    one_way, other_way = (
        starpool.pool(table, "x", population=own, compare=[rival]).comparison.set_index("population").score
        for own, rival in (("rayleigh:0,0.8", "rayleigh"), ("rayleigh", "rayleigh:0,0.8"))
    )
    assert len(one_way) == 2 and one_way.to_dict() == pytest.approx(other_way.to_dict())


def test_a_stored_view_is_drawn_with_or_without_its_check(tmp_path):
    save_view(path := tmp_path / "view.json", view(starpool.pool(USUAL, "x")._pooled))
    assert len(view_figure(load_view(path)).axes) == 4
    released = {key: value for key, value in json.loads(path.read_text()).items() if key not in ("check", "log")}
    path.write_text(json.dumps(released))
    assert len(view_figure(load_view(path)).axes) == 3


TABLE = USUAL.assign(c=np.arange(10.0), u=VALUES[::-1], u_err=0.1)
CHAINS = {name: {"x": np.arange(9.0) + k, "c": np.arange(9.0) % 2 + k} for k, name in enumerate("abcdef")}


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (TABLE, {"covariate": "z"}, "has no column 'z'"),
        (TABLE.assign(c=1.0), {"covariate": "c"}, "the same for all objects"),
        (TABLE.assign(d=2 * TABLE.c), {"covariate": ["c", "d"]}, "is a linear combination"),
        (TABLE.assign(c_err=9.0), {"covariate": "c"}, "explain all its scatter"),
        (TABLE, {"covariate": "c", "population": "mixture"}, "moves the mean of one of"),
        (TABLE.assign(corr_x_u=1.2), {"param": ["x", "u"]}, "row 1, column corr_x_u"),
        (TABLE, {"param": ["x", "c"]}, "no error for c"),
        (TABLE.assign(l_x=["<"] * 8 + [""] * 2), {}, "apart from limits, needs at least 3"),
        (TABLE.assign(x_err=-ERRORS), {}, "row 1, column x_err"),
        (TABLE.assign(x_err=0.0), {}, "10 with an error of 0"),
        (TABLE, {"hyperprior": ["tau=half-normal:1"]}, "Use one of: mean, sd"),
        (TABLE, {"hyperprior": ["sd=uniform:-2,-1"]}, "misses the range"),
        (TABLE, {"level": 95}, "such as 0.95"),
        (TABLE, {"population": "histogram"}, "--limits"),
        (TABLE, {"bins": 4}, "--bins belongs"),
        (TABLE, {"population": ["beta", "normal"]}, "--compare"),
        (CHAINS, {}, "Add --prior"),
        (CHAINS, {"prior": FLAT, "covariate": "c"}, "--covariate-prior"),
        (CHAINS, {"prior": FLAT, "covariate": "z"}, "--covariate-table"),
        (CHAINS, {"prior": FLAT, "covariate": "z", "covariate_table": {"name": ["a"], "z": [1]}}, "object 'b'"),
    ],
)
def test_bad_input_is_refused_with_its_mend(given, options, message):
    with pytest.raises(starpool.InputError, match=message):
        starpool.pool(given, **{"param": "x", **options})
