import json

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from population.cases import CASES, LEVELS, closed_quantiles
from scipy import stats
from support import ROOT, need

import starpool
from starpool.papers.farr_callister.identities import gaussian_chains
from starpool.population import gaussian
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Samples

VALUES, ERRORS = CASES["usual"]
FLAT = "uniform:-50,50"


def chains(seed=0):
    objects = gaussian_chains(VALUES, ERRORS, (0.0, 2.0), np.arange(10) * 3000 + 6000, np.random.default_rng(seed))
    return {
        item.name: pd.DataFrame({"x": item.values[:, 0], "twice": 2 * item.values[:, 0], "lnp": item.log_prior})
        for item in objects
    }


def flat_chains(values, error, size, rng):
    return [rng.normal(value, error, size) for value in values]


def worst_miss(result):
    """Of FB's summaries from the closed form, in posterior standard deviations."""
    exact = closed_quantiles(VALUES, ERRORS)
    mean, sd = gaussian.full_objects(VALUES, ERRORS)
    population, objects = (table.query("method == 'FB'") for table in (result.population, result.objects))
    misses = (population[["lo", "estimate", "hi"]].to_numpy().T - exact) / ((exact[2] - exact[0]) / 2)
    return np.abs(np.r_[misses.ravel(), (objects["mean"] - mean) / sd, objects["sd"] / sd - 1]).max()


@pytest.mark.parametrize(("prior", "matches"), [("normal:0,2", True), ("log-column:lnp", True), (FLAT, False)])
def test_fb_matches_the_closed_form_unless_the_prior_is_ignored(prior, matches):
    assert (worst_miss(starpool.pool(chains(), "x", prior)) < 0.07) == matches


def test_sample_weights_are_honoured():
    x = np.linspace(-8, 12, 4001)
    weighted = [{"x": x, "logwt": stats.norm.logpdf(x, *pair)} for pair in zip(VALUES, ERRORS, strict=True)]
    assert worst_miss(starpool.pool(weighted, "x", FLAT)) < 0.03
    assert worst_miss(starpool.pool(weighted, "x", FLAT, weights="none")) > 1


def test_weights_draws_and_other_columns_agree():
    data = chains()
    result = starpool.pool(data, "x", "normal:0,2")
    row = result.objects.query("method == 'FB'").iloc[0]
    weights = result.weights()["object 1"]
    assert weights @ data["object 1"].x == pytest.approx(row["mean"])
    carried = result.columns.query("name == 'object 1' and method == 'FB' and column == 'twice'").iloc[0]
    assert carried["mean"] == pytest.approx(2 * row["mean"])
    draws = result.joint_draws(2000).query("name == 'object 1'")
    assert draws.x.mean() == pytest.approx(row["mean"], abs=0.1 * row["sd"])
    assert (draws.twice == 2 * draws.x).all()
    assert draws.x.corr(draws.population_mean, method="spearman") > 0.05


def test_a_custom_population_matches_the_built_in_one():
    data = {name: frame[:300] for name, frame in chains().items()}
    custom = starpool.CustomPopulation(
        lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2 - np.log(sd), {"mean": (-6, 10), "sd": (0, 12)}
    )
    own, built_in = (
        starpool.pool(data, "x", "normal:0,2", population=p).draws.quantile(LEVELS) for p in (custom, "normal")
    )
    assert np.abs(own - built_in).max().max() < 0.03


def test_a_custom_population_that_gives_nan_is_refused():
    custom = starpool.CustomPopulation(lambda x, a: np.full(len(x), np.nan), {"a": (0, 1)})
    with pytest.raises(starpool.InputError, match="NaN"):
        starpool.pool(chains(), "x", FLAT, population=custom)


def test_a_multivariate_population_matches_direct_sampling_of_the_closed_form():
    rng = np.random.default_rng(1)
    observed = rng.multivariate_normal([0, 5], [[1.1, 1.2], [1.2, 4.1]], 30)
    result = starpool.pool([rng.normal(row, 0.3, (500, 2)) for row in observed], ["x0", "x1"], FLAT)
    best = result.population.query("method == 'EB'").estimate.to_numpy()
    covariance = np.cov(observed.T, ddof=0) - 0.09 * np.eye(2)
    sd = np.sqrt(np.diag(covariance))
    assert best == pytest.approx([*observed.mean(axis=0), *sd, covariance[0, 1] / sd.prod()], abs=0.02)
    assert result.draws.mean_x1.std() == pytest.approx(observed[:, 1].std(ddof=1) / np.sqrt(30), rel=0.2)
    assert not result.warnings


def test_comparison_picks_out_two_groups():
    rng = np.random.default_rng(2)
    data = flat_chains(np.r_[rng.normal(5, 0.3, 25), rng.normal(9, 0.3, 15)], 0.2, 1000, rng)
    result = starpool.pool(data, "x", FLAT, population="mixture", compare=["normal", "log-normal"])
    assert result.comparison.population[0] == "mixture"
    assert result.comparison.difference[1] < -3 * result.comparison.difference_se[1]
    found = result.population.query("method == 'FB'").set_index("parameter").estimate
    assert found[["mean1", "mean2", "fraction1"]].to_numpy() == pytest.approx([5, 9, 0.625], abs=0.25)


def test_a_power_laws_slope_and_limits_are_recovered():
    rng = np.random.default_rng(3)
    truth = stats.truncpareto(1.35, 8, scale=5).rvs(150, random_state=rng)
    draws = starpool.pool(
        flat_chains(rng.normal(truth, 0.5), 0.5, 1000, rng), "x", "uniform:0,100", population="power-law"
    ).draws
    assert ((draws.quantile(0.002) < [-2.35, 5, 40]) & (draws.quantile(0.998) > [-2.35, 5, 40])).all()


def detected_sample(rng, count):
    """True values are N(0, 1), errors are 0.5, and what is observed above 0 is detected."""
    observed = rng.normal(0, np.sqrt(1.25), 4 * count)
    return observed[observed > 0][:count]


def test_intervals_cover_the_truth_only_with_the_selection_corrected():
    rng = np.random.default_rng(4)
    covered = {"none": [], "injections": [], "probability": []}
    made = rng.uniform(-12, 8, 400_000)
    found = {"x": made[rng.normal(made, 0.5) > 0]}
    options = {
        "none": {},
        "injections": {"injections": found, "injection_prior": "uniform:-12,8", "injection_total": len(made)},
        "probability": {"detection_probability": lambda x: stats.norm.cdf(x / 0.5)},
    }
    for _ in range(6):
        table = pd.DataFrame({"x": detected_sample(rng, 250), "x_err": 0.5})
        for name, more in options.items():
            result = starpool.pool(table, "x", FLAT, **more)
            covered[name].append(
                ((result.draws.quantile(0.025)[:2] < [0, 1]) & (result.draws.quantile(0.975)[:2] > [0, 1])).all()
            )
            assert any("detected objects only" in note for note in result.notes) == (name == "none")
    assert sum(covered["none"]) == 0
    assert min(sum(covered["injections"]), sum(covered["probability"])) >= 4  # Fewer has a chance of 1%.


@pytest.mark.parametrize("selected", [False, True])
def test_the_likelihood_and_its_variance_match_gwpopulation(selected):
    from gwpopulation.hyperpe import HyperparameterLikelihood, Model
    from gwpopulation.vt import ResamplingVT

    def normal(dataset, mean, sd):
        return stats.norm.pdf(dataset["x"], mean, sd)

    rng = np.random.default_rng(5)
    objects = gaussian_chains(VALUES, ERRORS, (0.0, 2.0), np.full(10, 5000), rng)
    objects = [Samples(o.name, o.values, stats.norm.logpdf(o.values[:, 0], 0, 2)) for o in objects]
    made = rng.normal(1, 4, 100_000)
    found = made[rng.normal(made, 1) > 0]
    injections = Samples("", found[:, None], stats.norm.logpdf(found, 1, 4), drawn=len(made)) if selected else None
    data = {"x": found, "prior": stats.norm.pdf(found, 1, 4), "total_generated": len(made)}
    more = {"selection_function": ResamplingVT(Model([normal]), data, n_events=10)} if selected else {}
    frames = [pd.DataFrame({"x": o.values[:, 0], "prior": np.exp(o.log_prior)}) for o in objects]
    peer = HyperparameterLikelihood(frames, Model([normal]), **more)
    theta = np.column_stack([rng.uniform(0, 3, 8), rng.uniform(0.7, 3, 8)])
    expected, variance = np.array([peer.ln_likelihood_and_variance({"mean": a, "sd": b}) for a, b in theta], float).T
    ours = fit_population(objects, injections=injections, resamples=0).likelihood
    assert np.ptp(ours(theta) - expected) < 0.005
    shares, selection = ours.variance(theta)
    assert shares.sum(axis=0) + selection == pytest.approx(variance, rel=0.03)


def test_warnings_name_the_objects_and_stay_quiet_when_all_is_well():
    rng = np.random.default_rng(6)
    assert not starpool.pool(flat_chains(rng.normal(0, 2, 20), 0.5, 4000, rng), "x", FLAT).warnings
    narrow = {f"sharp{k}": rng.normal(rng.normal(0, 0.02), 0.01, 2000) for k in range(20)} | {
        "vague": rng.normal(0, 5, 300)
    }
    assert any("vague" in text and "too narrow" in text for text in starpool.pool(narrow, "x", FLAT).warnings)
    cut = {
        f"o{k}": stats.truncnorm.rvs(-v / 0.2, (1 - v) / 0.2, v, 0.2, size=3000, random_state=rng)
        for k, v in enumerate([0.1, 0.5, 0.7, 0.8, 0.9, 1.0])
    }
    assert any("beyond the prior" in text and "o5" in text for text in starpool.pool(cut, "x", "uniform:0,1").warnings)
    few = {"injections": {"x": rng.uniform(-9, 9, 3000)}, "injection_prior": "uniform:-9,9", "injection_total": 3000}
    assert any(
        "injections' effective size" in text for text in starpool.pool(chains(), "x", "normal:0,2", **few).warnings
    )


def test_autocorrelation_lowers_the_effective_size():
    rng = np.random.default_rng(7)
    data = [np.repeat(chain, 20) for chain in flat_chains(rng.normal(0, 3, 8), 0.5, 200, rng)]
    assert starpool.pool(data, "x", FLAT).diagnostics.ess.between(100, 400).all()


def test_the_command_on_base9_chains(command, tmp_path):
    status, said = command(
        "pool",
        ROOT / "resources/farr_callister",
        "--param",
        "logAge",
        "--prior",
        "uniform:8.4,10.17609",
        "--out",
        tmp_path,
        "--joint-draws",
        5,
    )
    assert status == 0
    assert "J0301 360" in said and "detected objects only" in said
    population, objects = (pd.read_csv(tmp_path / name) for name in ("population.csv", "objects.csv"))
    assert list(population.columns) == ["method", "parameter", "estimate", "lo", "hi"]
    assert list(objects.columns) == ["name", "method", "mean", "sd", "lo", "hi", "ess"]
    assert set(objects.name) == {"J0301", "J1107", "J1205"} and set(objects.method) == {"EB", "EB-log", "EB-inv", "FB"}
    assert len(pd.read_csv(tmp_path / "joint_draws.csv")) == 15
    assert len(json.loads((tmp_path / "run.json").read_text())["inputs"]) == 3


def test_the_function_on_tables_in_memory_saves_the_commands_files(command, tmp_path):
    rng = np.random.default_rng(9)
    samples = np.concatenate(flat_chains([0, 1, 3, 4, 6], 0.5, 200, rng)).round(4)
    frame = pd.DataFrame({"name": np.repeat(list("abcde"), 200), "x": samples})
    frame.to_csv(tmp_path / "long.csv", index=False)
    options = ["--param", "x", "--prior", FLAT, "--joint-draws", 4, "--seed", 3]
    assert command("pool", tmp_path / "long.csv", *options, "--out", tmp_path / "command")[0] == 0
    written = {path.name: path.read_bytes() for path in (tmp_path / "command").glob("*.csv")}
    assert "joint_draws.csv" in written and "comparison.csv" not in written

    for table in (frame, Table.from_pandas(frame)):
        folder = tmp_path / type(table).__name__
        starpool.pool(table, "x", FLAT, joint_draws=4, seed=3).save(folder)
        assert {path.name: path.read_bytes() for path in folder.glob("*.csv")} == written
        ours, theirs = (json.loads((one / "run.json").read_text()) for one in (folder, tmp_path / "command"))
        assert ours["settings"] == theirs["settings"] and ours["checks"] == theirs["checks"]


def test_a_custom_fit_with_a_detection_probability_is_saved_but_not_among_its_chains(tmp_path):
    for k in range(3):
        (tmp_path / f"{k}.csv").write_text(f"{GOOD}0.{k},1\n")
    custom = starpool.CustomPopulation(lambda x, mean: -0.5 * (x - mean) ** 2, {"mean": (-2, 5)})
    result = starpool.pool(tmp_path, "x", FLAT, population=custom, detection_probability=lambda x: 1.0 * (abs(x) < 4))
    with pytest.raises(starpool.InputError, match="is an input"):
        result.save(tmp_path)
    result.save(tmp_path / "out")
    settings = json.loads((tmp_path / "out/run.json").read_text())["settings"]
    assert (settings["population"], settings["detection_probability"]) == ("custom", "<function>")


def test_real_pycbc_files_are_used_whole():
    result = starpool.pool(need("2ogc"), "mass1", "column:mass1")
    assert sorted(set(result.diagnostics.samples)) == [10600, 10800, 11000, 11600]


GOOD = "x,y\n" + "".join(f"{k / 10},1\n" for k in range(30))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GOOD + "99,1\n", [], "bad.csv, row 31, column x"),
        (GOOD + "6,1\n", [], "outside the prior uniform:-1,5"),
        (GOOD + "nan,1\n", [], "bad.csv, row 31, column x: NaN"),
        (GOOD + "oops,1\n", [], "bad.csv, row 31 (line 32), column x: 'oops'"),
        (GOOD + "0.5", [], "truncated"),
        ("x,y\n", [], "bad.csv: the chain is empty"),
        ("", [], "bad.csv is empty"),
        (GOOD.replace("x,", "z,"), [], "bad.csv has no parameter 'x'. It has: z, y"),
        (GOOD + "0.1,1\n", [], "is a copy of"),
        (GOOD, ["--population", "cauchy"], "Use one of: normal"),
        (GOOD, ["--population", "truncated-normal"], "--limits"),
        (GOOD, ["--injection-total", "5"], "--injections"),
    ],
)
def test_bad_input_writes_nothing(command, tmp_path, content, options, message):
    for k in (1, 2):
        (tmp_path / f"good{2 * k}.csv").write_text(f"{GOOD}0.{k},1\n")
    (tmp_path / "bad.csv").write_text(content)
    files = sorted(tmp_path.iterdir())
    status, said = command(
        "pool", *files, "--param", "x", "--prior", "uniform:-1,5", "--out", tmp_path / "out", *options
    )
    assert (status, said.count("Error:")) == (2, 1)
    assert message in said
    assert not (tmp_path / "out").exists()


def test_the_prior_is_required_and_a_file_counts_once(command, tmp_path):
    (path := tmp_path / "a.csv").write_text(GOOD)
    assert "--prior" in command("pool", path, "--param", "x", "--out", tmp_path / "out")[1]
    status, said = command("pool", path, path, "--param", "x", "--prior", FLAT, "--out", tmp_path / "out")
    assert status == 2 and "a.csv is given twice" in said


def test_eb_is_not_caught_by_noise_near_zero_spread():
    rng = np.random.default_rng(8)
    values = rng.normal(size=12)
    values = values / values.std() * np.hypot(0.5, 0.3)  # So the exact maximum is at sd = 0.3.
    for _ in range(12):
        objects = [Samples(str(k), rng.normal(value, 0.5, (4000, 1))) for k, value in enumerate(values)]
        assert fit_population(objects, resamples=0).estimates["EB"][1] == pytest.approx(0.3, abs=0.07)


def test_students_t_nears_the_normal_as_its_degrees_of_freedom_grow():
    table = pd.DataFrame({"x": [*np.linspace(-1, 1, 15), 12.0], "x_err": 0.1})

    def centre(**options):
        return starpool.pool(table, "x", **options).population.query("method == 'FB'").estimate.iloc[0]

    assert centre(population="student-t", dof=1000) == pytest.approx(centre(), abs=0.03)
    assert abs(centre(population="student-t", dof=2)) < 0.1 < 0.7 < centre()
