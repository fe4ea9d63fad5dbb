"""Chapter 2's data, scores and settings."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from breaking import turned
from support import ROOT

from starpool.ep import state
from starpool.ep.messages import message
from starpool.ep.options import Plan
from starpool.io.errors import InputError
from starpool.io.typed import as_type
from starpool.papers.sahai2018.ep import experiment
from starpool.papers.sahai2018.ep.curves import SCATTERPLOTS, read_galex, simulate_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.experiment import experiment_with, prepare, timed_fit
from starpool.papers.sahai2018.ep.findings import findings
from starpool.papers.sahai2018.ep.plan import Chapter
from starpool.papers.sahai2018.ep.records import Experiment, Experiments, Timing
from starpool.papers.sahai2018.ep.scores import timing_of
from starpool.workflow.planning import Run


@pytest.fixture
def config():
    return yaml.safe_load((ROOT / "config/config.yaml").read_text())


def design_of(config, model):
    return as_type(Chapter(Run(config)).design(model), Design)


def test_galex_rows_go_to_their_degree_of_longitude_as_logarithms(config, tmp_path):
    design = design_of(config, "ultraviolet")
    path = tmp_path / "galex.csv"
    pd.DataFrame({"longitude": [12.9, 360], "i100": [2, 3], "FUV": [500, 700]}).to_csv(path, index=False)
    groups = read_galex(path, design)
    assert list(groups) == [0, 12]
    assert groups[12]["x"] == pytest.approx(np.log([2]))
    assert groups[0]["y"] == pytest.approx(np.log([700]))

    pd.DataFrame({"longitude": [12.9], "i100": [0], "FUV": [500]}).to_csv(path, index=False)
    with pytest.raises(InputError, match="has no logarithm"):
        read_galex(path, design)


def made_up_experiment(sites, shift, seconds):
    """Every mean is `shift` sds from zero. `seconds` are by order of updates."""
    return Experiment(
        posterior=message(np.full(6, shift), np.eye(6)),
        mean=np.full(6, shift),
        sd=np.ones(6),
        own_mean=np.full((4, 3), shift),
        own_sd=np.ones((4, 3)),
        own_draws=np.zeros((4, 1, 3)),
        first_own_mean=np.full((4, 3), 5.0),
        runs=[Timing(sites, "nuts", order, 3, True, s, s, s, "", work=3 * s) for order, s in seconds.items()],
    )


@pytest.mark.parametrize(("shift", "alike"), [(0.5, True), (2.0, False)])
def test_scores_compare_with_full_nuts(config, shift, alike):
    design = design_of(config, "linear")
    full = made_up_experiment(1, 0.0, {"parallel": 10.0})
    split = made_up_experiment(design.quoted_sites, shift, {"parallel": 2.0, "serial": 15.0})
    found = Experiments("linear", "substitute", design, {}, {1: full, design.quoted_sites: split})
    values = {key: value.value for key, value in findings(found).items()}
    assert values["linear_saved_parallel"] == pytest.approx(80)
    assert values["linear_saved_serial"] == pytest.approx(-50)
    assert values["linear_round_saved_serial"] == pytest.approx(50)
    assert values["linear_worst_mean"] == shift
    assert values["linear_all_groups_alike"] is alike
    assert list(timing_of(found).kl) == pytest.approx([0, 6 * shift**2 / 2, np.nan], nan_ok=True)


def test_a_value_says_when_a_fit_under_it_did_not_converge(config):
    design = design_of(config, "linear")
    full = made_up_experiment(1, 0.0, {"parallel": 10.0})
    split = made_up_experiment(10, 0.0, {"parallel": 2.0, "serial": 15.0})
    split = replace(split, runs=[replace(split.runs[0], converged=False), split.runs[1]])
    values = findings(Experiments("linear", "substitute", design, {}, {1: full, 10: split}))
    assert "not converged" in values["linear_saved_parallel"].unconverged
    assert "not converged" in values["linear_all_groups_alike"].unconverged
    assert not values["linear_saved_serial"].unconverged
    assert (values["linear_converges"].value, values["linear_converges"].unconverged) == (False, "")


@pytest.mark.parametrize(
    ("inputs", "logit_dip", "forks"), [("original", 0, True), ("original", -9, False), ("simulated", 0, None)]
)
def test_only_real_longitudes_answer_for_the_sky(config, inputs, logit_dip, forks):
    design = design_of(config, "ultraviolet")
    means = {name: truth.mean for name, truth in design.parameters.items()} | {
        "logit_beta2": logit_dip,
        "log_sigma2": -1,
    }
    own = np.tile(list(means.values()), (5, 1))
    groups = {name: {"x": np.linspace(-1, 4.5, 50)} for name in (*SCATTERPLOTS, 194)}
    by_sites = {
        sites: replace(made_up_experiment(sites, 0.0, seconds), own_mean=own, own_sd=own * 0 + 1, first_own_mean=own)
        for sites, seconds in {1: {"parallel": 9.0}, 10: {"parallel": 2.0, "serial": 15.0}}.items()
    }
    by_sites[10] = replace(by_sites[10], own_mean=own + 2 * (np.arange(5) == 4)[:, None])
    values = findings(Experiments("ultraviolet", inputs, design, groups, by_sites))
    assert values["ultraviolet_forks"].value is forks
    assert values["ultraviolet_astray_at_194"].value is (True if inputs == "original" else None)
    assert values["ultraviolet_astray_at_82"].value is None


def test_sites_that_never_talk_fail_the_ledger(config, monkeypatch):
    """One fit by Laplace's approximation stands in for each of an experiment's runs, to keep this quick."""
    design = replace(design_of(config, "linear"), groups=30)
    model = prepare(simulate_groups("linear", design), design)

    @cache
    def by_laplace(sites):
        return timed_fit(model, Plan(sites=sites, method="laplace", chains=4, draws=design.reference_draws))

    def quick_fit(model, plan):
        fit = by_laplace(plan.sites)
        return replace(fit, timing=replace(fit.timing, method=plan.method, updates=plan.updates, work=1.0))

    monkeypatch.setattr(experiment, "timed_fit", quick_fit)
    full = experiment_with(model, 1, design)

    def claims():
        by_laplace.cache_clear()
        by_sites = {1: full, 10: experiment_with(model, 10, design)}
        return findings(Experiments("linear", "substitute", design, {}, by_sites))

    sound = claims()
    monkeypatch.setattr(state, "damp", lambda *given: 1.0)  # It reports a step, and takes none.
    assert turned("sahai2018", sound, claims()) >= {"linear_all_groups_alike"}


def test_the_quoted_number_of_sites_must_be_run(config):
    config["sahai2018"]["dip"]["sites"] = [5]
    with pytest.raises(InputError, match=r"sahai2018\.dip\.sites"):
        Chapter(Run(config)).check()
