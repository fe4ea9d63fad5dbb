"""`starpool pool` under selection: rates, tables of completeness, and lines. All the data are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import starpool
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Samples
from starpool.population.results.derived import with_derived

STEPS = pd.DataFrame({"x_lo": [1, 10], "x_hi": [10, 100], "completeness": [0.8, 0.2]})
SHARP = pd.DataFrame({"x": np.r_[np.linspace(2, 9, 24), np.linspace(15, 90, 12)], "x_err": 0.01})


def under_fb(result):
    return result.population.query("method == 'FB'").set_index("parameter")


def test_the_rates_of_sharp_objects_are_their_counts_over_the_completeness():
    result = starpool.pool(SHARP, "x", population="log-histogram:1,10,100", completeness=STEPS, exposure=200)
    best = result.population.query("method == 'EB'").set_index("parameter").estimate
    assert best[["rate1", "rate2", "rate", "detected_fraction"]].tolist() == pytest.approx([0.15, 0.3, 0.45, 0.4], 0.01)
    # The prior is flat in the fractions and in the log of the total rate: 1 / (rate1 + rate2)^2.
    first, second = stats.gamma.rvs([[25], [13]], size=(2, 200_000), random_state=0) / np.array([[160], [40]])
    weights = (first + second) ** -2.0
    assert result.draws.rate2.mean() == pytest.approx(np.average(second, weights=weights), rel=0.01)
    assert result.draws.rate2.std() == pytest.approx(np.sqrt(np.cov(second, aweights=weights)), rel=0.05)
    assert not result.warnings
    result.plot()


def test_a_rate_agrees_with_gwpopulations():
    from gwpopulation.hyperpe import HyperparameterLikelihood, Model
    from gwpopulation.vt import ResamplingVT

    def normal(dataset, mean, sd):
        return stats.norm.pdf(dataset["x"], mean, sd)

    rng = np.random.default_rng(5)
    objects = [Samples(str(k), rng.normal(centre, 0.5, (500, 1))) for k, centre in enumerate(rng.normal(2, 1, 12))]
    made = rng.normal(1, 4, 20_000)
    found = made[rng.normal(made, 1) > 1]
    density = stats.norm.pdf(found, 1, 4)
    fit = fit_population(objects, injections=Samples("", found[:, None], np.log(density), drawn=len(made)), resamples=0)
    ours = with_derived(fit, np.tile([1.5, 1.2], (4000, 1)), 2.5, poisson=True)["rate"]

    data = {"x": found, "prior": density, "total_generated": len(made), "analysis_time": 2.5}
    selection = ResamplingVT(Model([normal]), data, n_events=12)
    selection.surveyed_hypervolume = lambda parameters: 2.5  # Its own is that of a distribution of redshifts.
    frames = [pd.DataFrame({"x": item.values[:, 0], "prior": 1.0}) for item in objects]
    peer = HyperparameterLikelihood(frames, Model([normal]), selection_function=selection)
    theirs = np.array([float(peer.generate_rate_posterior_sample({"mean": 1.5, "sd": 1.2})) for _ in range(400)])
    assert stats.ks_2samp(ours, theirs).pvalue > 1e-5
    assert stats.ks_2samp(1.3 * ours, theirs).pvalue < 1e-5


def test_injections_a_table_and_a_function_give_one_rate_in_x_and_in_its_logarithm():
    rng = np.random.default_rng(1)
    grid = np.geomspace(0.1, 1000, 200)

    def chance(x):
        return 1 / (1 + np.abs(x) / 10)

    true = rng.lognormal(2, 0.7, 150)
    true = true[rng.uniform(size=150) < chance(true)]
    table = pd.DataFrame({"x": true, "x_err": 0.02 * true})
    made = np.exp(rng.uniform(np.log(0.1), np.log(1000), 100_000))
    injected = {"injections": {"x": made[rng.uniform(size=len(made)) < chance(made)]}, "injection_total": len(made)}
    ways = [
        {"completeness": pd.DataFrame({"x": grid, "completeness": chance(grid)})},
        {"detection_probability": chance},
        {**injected, "injection_prior": "log-uniform:0.1,1000"},
    ]
    shapes = [{"population": "log-normal"}, {"log": "x"}]
    rates = [
        under_fb(starpool.pool(table, "x", exposure=300, **way, **shape)).loc["rate"]
        for way in ways
        for shape in shapes
    ]
    assert [rate.estimate for rate in rates] == pytest.approx([rates[0].estimate] * 6, rel=0.03)
    assert abs(rates[0].estimate - 0.5) < 1.5 * (rates[0].hi - rates[0].lo)


def test_a_table_of_completeness_may_have_two_axes():
    rng = np.random.default_rng(2)
    a, b = np.meshgrid(np.linspace(-5, 5, 5), np.linspace(-5, 5, 3))
    completeness = pd.DataFrame({"b": b.ravel(), "a": a.ravel(), "completeness": (0.5 + 0.08 * a).ravel()}).sample(
        frac=1, random_state=0
    )
    true = rng.normal(size=(400, 2))
    true = true[rng.uniform(size=400) < 0.5 + 0.08 * true[:, 0]]
    table = pd.DataFrame({"a": true[:, 0], "a_err": 0.1, "b": true[:, 1], "b_err": 0.1})
    result = starpool.pool(table, "b", covariate="a", completeness=completeness.eval("b = b / 5"), exposure=400)
    assert any("beyond the table" in text for text in result.warnings)
    draws = result.draws
    assert draws.detected_fraction.to_numpy() == pytest.approx(0.5 + 0.08 * draws.mean_a, abs=0.005)
    assert abs(draws.rate.mean() - 1) < 3 * draws.rate.std()


@pytest.mark.parametrize("covariate_error", [None, 0.2])
def test_selection_does_not_flatten_a_line(covariate_error):
    rng = np.random.default_rng(3)
    c = rng.normal(size=500)
    true = rng.normal(c, 0.7)
    completeness = pd.DataFrame({"y": [-20, -0.5, 0.5, 20], "completeness": [0.1, 0.1, 1, 1]})
    table = pd.DataFrame({"c": rng.normal(c, covariate_error or 0), "y": rng.normal(true, 0.1), "y_err": 0.1})
    table = table[rng.uniform(size=500) < np.interp(true, completeness.y, completeness.completeness)]
    table = table.assign(c_err=covariate_error) if covariate_error else table
    result = starpool.pool(table, "y", covariate="c", completeness=completeness, exposure=500)
    for name, value in {"mean": 0, "slope_c": 1, "sd": 0.7, "rate": 1}.items():
        assert abs(result.draws[name].mean() - value) < 3 * result.draws[name].std()
    ignored = starpool.pool(table, "y", covariate="c").draws["mean"]
    assert ignored.mean() > 4 * ignored.std()
    result.plot()


def test_a_line_that_runs_into_a_cut_has_no_rate():
    rng = np.random.default_rng(4)
    c = rng.normal(size=150)
    table = pd.DataFrame({"c": c, "y": rng.normal(c, 0.1), "y_err": 0.02}).query("y > 0.5")
    cut = pd.DataFrame({"y_lo": [-20, 0.5], "y_hi": [0.5, 20], "completeness": [0, 1]})
    with pytest.raises(starpool.InputError, match="no rate"):
        starpool.pool(table, "y", covariate="c", completeness=cut, exposure=1, max_steps=100)


def test_a_density_that_is_not_normalised_gives_no_detected_fraction_and_no_rate():
    injections = {"x": np.random.default_rng(0).uniform(-200, 300, 5000), "density": np.full(5000, 1e-6)}
    options = {"injections": injections, "injection_prior": "column:density", "injection_total": 9000}
    assert list(starpool.pool(SHARP, "x", **options).draws) == ["mean", "sd"]
    with pytest.raises(starpool.InputError, match="integrates to 1"):
        starpool.pool(SHARP, "x", exposure=10, **options)


def pooled_with_flat_selection(dimensions, injections, seed):
    """Every injection is detected, so the selection should change nothing."""
    rng = np.random.default_rng(seed)
    names = [f"x{axis}" for axis in range(dimensions)]
    chains = [rng.normal(centre, 0.5, (300, dimensions)) for centre in rng.normal(size=(10, dimensions))]
    selection = {}
    if injections:
        made = pd.DataFrame(rng.uniform(-9, 9, (injections, dimensions)), columns=names)
        selection = {"injections": made, "injection_prior": "uniform:-9,9", "injection_total": injections}
    result = starpool.pool(chains, names, "uniform:-20,20", max_steps=100, **selection)
    return result.population.query("method == 'FB'").set_index("parameter").loc[["mean", "sd"]]


def test_a_fit_does_not_fall_between_the_injections(monkeypatch):
    """The control has no cut on the injections' effective size."""
    expected = pooled_with_flat_selection(1, 0, seed=1)
    widths = expected.hi - expected.lo
    found = pooled_with_flat_selection(1, 1500, seed=1)
    assert (np.abs(found.estimate - expected.estimate) < widths / 2).all()
    assert (found.hi - found.lo).to_numpy() == pytest.approx(widths, rel=0.3)
    monkeypatch.setattr("starpool.population.fitting.gaps.INJECTIONS_FOR_AN_OBJECT", 0)
    assert pooled_with_flat_selection(1, 1500, seed=1).lo["sd"] < expected.lo["sd"] / 10


@pytest.mark.parametrize(("dimensions", "injections"), [(1, 30), (2, 200)])
def test_injections_that_cannot_measure_the_selection_are_refused(dimensions, injections):
    with pytest.raises(starpool.InputError, match="too few to measure the selection of these 10 objects"):
        pooled_with_flat_selection(dimensions, injections, seed=0)


def test_a_population_beyond_the_table_gets_a_warning():
    result = starpool.pool(SHARP, "x", completeness=STEPS)
    assert any("selection is not known" in text for text in result.warnings)
    assert "detected_fraction" in result.draws and "rate" not in result.draws


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exposure": 10}, "needs the selection"),
        ({"exposure": 0, "completeness": STEPS}, "positive"),
        ({"completeness": STEPS.assign(completeness=[80, 20])}, "no percentage"),
        ({"completeness": STEPS.assign(x_hi=[8, 100])}, "next bin"),
        ({"completeness": pd.concat([STEPS, STEPS])}, "one row for each point"),
        ({"completeness": STEPS.rename(columns={"x_lo": "from"})}, "needs the columns"),
        ({"completeness": STEPS.assign(completeness=[0, 1]), "population": "histogram:1,10,100"}, "Nothing can be"),
        ({"completeness": STEPS, "population": "log-histogram:0,100"}, "positive"),
        ({"injections": {"x": [1, 2]}, "injection_prior": "uniform:0,inf", "injection_total": 5}, "finite range"),
    ],
)
def test_a_selection_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(starpool.InputError, match=message):
        starpool.pool(SHARP, "x", **options)


def test_a_rate_does_not_lose_a_detection_that_has_no_error():
    with pytest.raises(starpool.InputError, match="counts every detection"):
        starpool.pool(SHARP.assign(x_err=[np.nan] + [0.01] * 35), "x", completeness=STEPS, exposure=200)
